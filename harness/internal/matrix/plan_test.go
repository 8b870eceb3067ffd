package matrix

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/galera"
	"github.com/onecopy-harness/onecopy/target/nats"
	"github.com/onecopy-harness/onecopy/target/postgres"
	"github.com/onecopy-harness/onecopy/target/redis"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

var whole = Shard{1, 1}

var builtIn = catalog.Catalog{
	Program: "onecopy",
	Targets: []target.Target{refdb.Default(), etcd.Default(), postgres.Default(), redis.Default(), galera.Default(), nats.Default()},
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// load reads a campaign of entries.
func load(t *testing.T, entries string) *Plan {
	t.Helper()
	p, err := Load(builtIn, writeFile(t, "format: 1\nentries:\n"+entries), 1, whole)
	require.NoError(t, err)
	return p
}

func TestShippedCampaignsLoad(t *testing.T) {
	for _, name := range []string{"smoke", "nightly", "regressions", "hunt"} {
		p, err := Load(builtIn, "../../../campaigns/"+name+".yaml", 1, whole)
		require.NoError(t, err)
		require.Equal(t, name, p.Name)
		require.NotEmpty(t, p.Cells)
	}
}

func TestMatrixHasEveryCombinationThatIsNotExcluded(t *testing.T) {
	p, err := Load(builtIn, writeFile(t, `format: 1
entries:
  - options: {protocol: [2pc, mido2pl]}
    workload: [&money bank, set]
    seeds: 2
    exclude:
      - {workload: set, options: {protocol: mido2pl}}
  - {workload: [*money], nodes: 5, seeds: [7, 3]}
  - {workload: bank, nodes: 5, time: 1s}
`), 100, whole)
	require.NoError(t, err)
	seeds := map[string][]uint64{}
	for _, cell := range p.Cells {
		for _, run := range cell.Runs {
			seeds[cell.Name] = append(seeds[cell.Name], run.Seed)
		}
	}
	require.Equal(t, map[string][]uint64{
		"refdb protocol=2pc bank":     {100, 101},
		"refdb protocol=2pc set":      {100, 101},
		"refdb protocol=mido2pl bank": {100, 101},
		"refdb bank nodes=5":          {3, 7},
		"refdb bank nodes=5 (2)":      {100},
	}, seeds)
}

func TestErrorsCarryTheirLine(t *testing.T) {
	const start = "format: 1\nentries:\n  - runtime: sim\n"
	for rest, want := range map[string]string{
		"    workloads: bank":                 `:4: unknown key "workloads"`,
		"    workload: bnak":                  `:4: refdb bnak sim: unknown workload "bnak"`,
		"    workload: []":                    ":4: the list is empty",
		"    workload: [bank, bank]":          `:4: the list has "bank" twice`,
		"    workload:":                       ":4: workload has no value",
		"    options:\n      bug:":            ":5: bug has no value",
		"    options: {bug: nope}":            `:4: refdb bug=nope sim: option bug: unknown value "nope"`,
		"    target: mongo":                   `:4: mongo sim: unknown target "mongo"`,
		"    nemesis: flood":                  ":4: refdb flood sim:",
		"    nodes: three":                    ":4: nodes must be a whole number",
		"    time: 10":                        ":4: time must be a duration",
		"    rate: -1":                        ":4: rate must not be negative",
		"    seeds: 0":                        ":4: seeds is a number from 1",
		"    seeds: [1, ~]":                   ":4: an item is blank",
		"    expect: true":                    `:4: refdb sim: unknown expectation "true"`,
		"    expect: [isolation, isolaton]":   `:4: refdb sim: unknown expectation "isolaton"`,
		"    expect: [valid, isolation]":      ":4: refdb sim: valid cannot be expected together",
		"    expect: [violation, liveness]":   ":4: refdb sim: violation stands for any other checker",
		"    expect: []":                      ":4: the list is empty; name a checker",
		"    exclude:\n      - workload: set": ":5: this exclusion matches nothing",
		"    exclude:\n      - runtime: sim":  ":3: an entry must have from 1",
		"  -":                                 ":4: an item is blank",
		"keep: some":                          ":4: keep is all or failures",
		"parallel: -1":                        ":4: parallel must be more than 0",
		"parallel: 0":                         ":4: parallel must be more than 0",
		"budget: 0s":                          ":4: budget must be more than 0",
		"budget: -1s":                         ":4: budget must be more than 0",
	} {
		path := writeFile(t, start+rest+"\n")
		_, err := Load(builtIn, path, 1, whole)
		require.ErrorContains(t, err, path+want, rest)
	}
}

func TestEveryBadEntryIsReportedAtOnce(t *testing.T) {
	_, err := Load(builtIn, writeFile(t, "format: 1\nentries:\n  - workload: a\n  - workload: bank\n  - nemesis: b\n"), 1, whole)
	require.ErrorContains(t, err, "c.yaml:3: ")
	require.ErrorContains(t, err, "c.yaml:5: ")
}

func TestShardsAreEvenAndKeepAnExpectationWhole(t *testing.T) {
	path := writeFile(t, "format: 1\nentries:\n  - {workload: [bank, set], seeds: 6}\n  - {seeds: 3, expect: violation}\n")
	p, err := Load(builtIn, path, 1, Shard{1, 3})
	require.NoError(t, err)
	sizes := map[int]int{}
	for _, cell := range p.Cells {
		for _, run := range cell.Runs {
			sizes[run.Shard]++
			if len(cell.Expect) > 0 {
				require.Equal(t, cell.Runs[0].Shard, run.Shard)
			}
		}
	}
	require.Equal(t, map[int]int{1: 5, 2: 5, 3: 5}, sizes)
}

func TestParseShard(t *testing.T) {
	shard, err := ParseShard("2/4")
	require.NoError(t, err)
	require.Equal(t, Shard{2, 4}, shard)
	for _, text := range []string{"", "2", "0/4", "5/4", "a/b", "1/2/3"} {
		_, err := ParseShard(text)
		require.ErrorContains(t, err, "a shard is auto, or I/N", text)
	}
}

func TestAnySettingCanBeAnAxis(t *testing.T) {
	p := load(t, "  - {time: [1s, 2s], keys: 3, writes_per_key: [4, 8], exclude: [{time: 2s, writes_per_key: 8}]}\n")
	var names []string
	for _, cell := range p.Cells {
		names = append(names, cell.Name)
	}
	require.Equal(t, []string{"refdb writes_per_key=4 time=1s", "refdb writes_per_key=4 time=2s", "refdb writes_per_key=8 time=1s"}, names)
}

// A stored campaign can be resumed or merged only while its file gives the fingerprint that it has.
func TestAFileKeepsTheFingerprintThatItHadInARelease(t *testing.T) {
	p, err := Load(builtIn, writeFile(t, `format: 1
entries:
  - name: every key
    options: {protocol: [2pc, mido2pl]}
    workload: [bank, set]
    nemesis: upgrade,kill
    nodes: 3
    consistency_models: serializable
    runtime: docker
    exclude: [{workload: set}]
    time: 30s
    rate: 0
    concurrency: 4
    keys: 3
    skew: 0.5
    txn_length: 2
    image: a
    images: {n2: b}
    upgrade_image: c
    op_timeout: 2s
    grace: 9s
    pace: 1s
    idle: 1s
    vary: true
    seeds: 2
    expect: violation
    anomaly: G1a
    at_least: 1
    control: {image: d, seeds: [4]}
  - {}
`), 1, Shard{9000, 9000})
	require.NoError(t, err)
	require.Equal(t, "d3be04c109b49dae", p.Fingerprint)
}
