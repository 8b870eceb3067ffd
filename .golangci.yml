version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # A package imports nothing from a later stage. Each rule names a stage's files, and what of ours they may import,
    # by prefix. Every rule that matches a file applies to it. Tests may import anything.
    depguard:
      rules:
        memory:
          <<: &stage
            list-mode: lax
            deny: [{pkg: github.com/onecopy-harness/onecopy/, desc: see the layout in docs/architecture.md}]
          files: ["${config-path}/internal/memory/**", "!$test"]
          allow: [&memory github.com/onecopy-harness/onecopy/internal/memory]
        history:
          <<: *stage
          files: ["${config-path}/history/**", "!$test"]
          allow: [*memory, &history github.com/onecopy-harness/onecopy/history]
        internal:
          <<: *stage
          files: ["${config-path}/internal/**", "!${config-path}/internal/{model,setting}/**", "!$test"]
          allow: [*history, &internal github.com/onecopy-harness/onecopy/internal/]
        checkers:
          <<: *stage
          files: ["${config-path}/{checkers,internal/model}/**", "!$test"]
          allow: [*history, *internal, &checkers github.com/onecopy-harness/onecopy/checkers]
        workloads:
          <<: *stage
          files: ["${config-path}/workloads/**", "!$test"]
          allow: [*history, *internal, *checkers, &workloads github.com/onecopy-harness/onecopy/workloads]
        nemesis:
          <<: *stage
          files: ["${config-path}/nemesis/**", "!$test"]
          allow: [*history, *internal, *checkers, *workloads, &nemesis github.com/onecopy-harness/onecopy/nemesis]
        target:
          <<: *stage
          files: ["${config-path}/target/**", "!${config-path}/target/refdb/internal/cmd/zoo/**", "!$test"]
          allow: [*history, *internal, *checkers, *workloads, *nemesis, &target github.com/onecopy-harness/onecopy/target]
        results:
          <<: *stage
          files: ["${config-path}/{results,internal/setting}/**", "!$test"]
          allow: [*history, *internal, *checkers, *workloads, *nemesis, *target, &results github.com/onecopy-harness/onecopy/results]
        harness:
          <<: *stage
          files: ["${config-path}/harness/**", "!$test"]
          allow: [*history, *internal, *checkers, *workloads, *nemesis, *target, *results, &harness github.com/onecopy-harness/onecopy/harness]
        # No stage may import a new folder at the top, and it may import none, until it has a rule above.
        no-stage:
          <<: *stage
          files: ["!${config-path}/{history,internal,checkers,workloads,nemesis,target,results,harness,cmd,examples}/**"]

        # The order within harness. A new package in harness/internal is part of the work behind the commands, and needs
        # no mention here. If harness itself is to import it, add it to both lists of harness-runtimes.
        harness-faults:
          <<: &within-harness
            list-mode: lax
            deny: [{pkg: *harness, desc: it comes later within harness}]
          files: ["${config-path}/harness/internal/{ability,condition,instrument,journal,ledger,loglines,saved,script,symptom}/**", "!$test"]
          allow:
            - &ability github.com/onecopy-harness/onecopy/harness/internal/ability
            - &condition github.com/onecopy-harness/onecopy/harness/internal/condition
            - &instrument github.com/onecopy-harness/onecopy/harness/internal/instrument
            - &journal github.com/onecopy-harness/onecopy/harness/internal/journal
            - &ledger github.com/onecopy-harness/onecopy/harness/internal/ledger
            - &loglines github.com/onecopy-harness/onecopy/harness/internal/loglines
            - &saved github.com/onecopy-harness/onecopy/harness/internal/saved
            - &script github.com/onecopy-harness/onecopy/harness/internal/script
            - &symptom github.com/onecopy-harness/onecopy/harness/internal/symptom
        harness-runtimes:
          <<: *within-harness
          files: ["${config-path}/harness/internal/{drive,sim,docker}/**", "!$test"]
          allow: &below-harness
            - *ability
            - *condition
            - *instrument
            - *journal
            - *ledger
            - *loglines
            - *saved
            - *script
            - *symptom
            - github.com/onecopy-harness/onecopy/harness/internal/drive
            - github.com/onecopy-harness/onecopy/harness/internal/sim
            - github.com/onecopy-harness/onecopy/harness/internal/docker
        harness-itself:
          <<: *within-harness
          files: ["${config-path}/harness/**", "!${config-path}/harness/{internal,campaign,cli,harnesstest}/**", "!$test"]
          allow: *below-harness
        harness-catalog:
          files: ["${config-path}/harness/internal/catalog/**", "!$test"]
          deny:
            - {pkg: github.com/onecopy-harness/onecopy/harness/internal/check, desc: it uses the catalog}
            - {pkg: github.com/onecopy-harness/onecopy/harness/internal/matrix, desc: it uses the catalog}
        harness-work-behind-commands:
          <<: *within-harness
          files: ["${config-path}/harness/internal/**", "!$test"]
          allow:
            - &harness-itself github.com/onecopy-harness/onecopy/harness$
            - &harness-internal github.com/onecopy-harness/onecopy/harness/internal/
        harness-campaign:
          <<: *within-harness
          files: ["${config-path}/harness/campaign/**", "!$test"]
          allow: [*harness-itself, *harness-internal, github.com/onecopy-harness/onecopy/harness/campaign]
    errcheck:
      # Printing to a terminal or a buffer has no useful way to fail.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    gocritic:
      disable-all: true
      enabled-checks: [ruleguard]
      settings:
        ruleguard:
          rules: ${config-path}/internal/lintrules/statements.go
          # Otherwise rules that do not load are skipped in silence.
          failOn: all
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: package-comments
  exclusions:
    rules:
      # Whatever is written is closed explicitly, and that error is checked. These only release things.
      - linters: [errcheck]
        source: '^\s*defer (os\.RemoveAll\(|[\w.]+\.Close\(\)$)'

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
