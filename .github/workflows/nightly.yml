name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      first-seed:
        description: The first seed of a night to repeat (default today's)
        required: false

permissions:
  contents: read

env:
  CGO_ENABLED: "0"

jobs:
  # The seed is chosen once, so that shards agree across midnight and when one is run again.
  seed:
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    outputs:
      first: ${{ steps.choose.outputs.first }}
    steps:
      - id: choose
        env:
          GIVEN: ${{ inputs.first-seed }}
        run: echo "first=${GIVEN:-$(date -u +%Y%m%d)000}" >>"$GITHUB_OUTPUT"

  shard:
    needs: seed
    runs-on: ubuntu-24.04
    # This is well over the campaign's budget, so that a slow shard still reports.
    timeout-minutes: 150
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: go build -o bin/onecopy ./cmd/onecopy
      - name: Build the database images
        # images/build.sh gets root for mmdebstrap by itself, as it does under .ci/run.
        run: |
          sudo apt-get update
          sudo apt-get install --yes mmdebstrap debian-archive-keyring
          make images
          images/servers/build.sh etcd
      - run: bin/onecopy doctor
      - name: Run the shard
        env:
          FIRST_SEED: ${{ needs.seed.outputs.first }}
          SHARD: ${{ matrix.shard }}
          SHARDS: ${{ strategy.job-total }}
        run: bin/onecopy campaign campaigns/nightly.yaml --first-seed "$FIRST_SEED" --shard "$SHARD/$SHARDS" --out "shards/$SHARD"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: shards
          overwrite: true
          retention-days: 3

  regressions:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - name: Catch the published defects
        run: |
          sudo apt-get update
          sudo apt-get install --yes mmdebstrap debian-archive-keyring
          make regressions ARGS='--out regressions'
      - name: Write the job summary
        id: summary
        if: ${{ !cancelled() && hashFiles('regressions/summary.md') != '' }}
        run: cat regressions/summary.md >>"$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() && steps.summary.outcome == 'success' }}
        with:
          name: regressions
          path: regressions
          overwrite: true
          retention-days: 30

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: go build -o bin/onecopy ./cmd/onecopy
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: shards
          merge-multiple: true
      - name: Fetch the last night's summary
        uses: actions/cache/restore@v5
        with:
          path: last-night
          key: nightly-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: nightly-
      - name: Merge the shards
        run: |
          since=()
          if [ -f last-night/summary.json ]; then since=(--since last-night); fi
          bin/onecopy merge shards/* --out nightly "${since[@]}"
      - name: Write the job summary
        id: summary
        if: ${{ !cancelled() && hashFiles('nightly/summary.json') != '' }}
        run: cat nightly/summary.md >>"$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() && steps.summary.outcome == 'success' }}
        with:
          name: nightly
          path: nightly
          overwrite: true
          retention-days: 30
      # Against a repeated or partial night, the next would mark the wrong failures as new.
      - name: See whether the night is complete
        id: night
        if: ${{ !cancelled() && steps.summary.outcome == 'success' && github.event_name == 'schedule' && github.run_attempt == 1 }}
        run: |
          complete=$(jq '.missing_shards == null and all(.groups[]; .status != "skipped")' nightly/summary.json)
          echo "complete=$complete" >>"$GITHUB_OUTPUT"
          install -D -m 644 nightly/summary.json last-night/summary.json
      - name: Keep the summary for the next night
        uses: actions/cache/save@v5
        if: ${{ !cancelled() && steps.night.outputs.complete == 'true' }}
        with:
          path: last-night
          key: nightly-${{ github.run_id }}-${{ github.run_attempt }}
