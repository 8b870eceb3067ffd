package script_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/script"
	"github.com/onecopy-harness/onecopy/internal/formats/samples"
	"github.com/onecopy-harness/onecopy/nemesis"
)

var request = nemesis.Request{Nodes: []string{"n1", "n2", "n3"}, Time: 10 * time.Second, Seed: 1}

func read(t *testing.T, steps string) (*script.Script, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("plan.yaml", []byte("format: 1\nsteps:\n"+steps), 0o600))
	return script.Read("plan.yaml", request, script.Limits{FixedTime: true, HasLogs: true})
}

func TestTheSampleOfVersion1(t *testing.T) {
	samples.Enter(t)
	s, err := script.Read("plan.yaml", request, script.Limits{})
	require.NoError(t, err)
	var steps []string
	for _, f := range s.Plan {
		steps = append(steps, fmt.Sprintln(f.Stage, f.Kind, f.At, f.For, f.Waits, f.Until))
	}
	require.Equal(t, `1 partition 0s 0s [50 acknowledged writes] 10 acknowledged writes
2 delay 500ms 1s [500ms] <nil>
2 kill 700ms 300ms [500ms 200ms] <nil>
3 delay 2s 1s [500ms] <nil>
3 kill 2.2s 300ms [500ms 200ms] <nil>
`, strings.Join(steps, ""))
	require.Equal(t, "partition of n3 from the rest", s.Plan[0].String())
	require.Len(t, s.Plan[0].Cuts, 4)
	require.Equal(t, "delay of 20ms ± 5ms to n1, n2 and n3", s.Plan[1].String())
	require.Equal(t, 3*time.Second, s.Length)

	samples.MakeNewer(t, "plan.yaml")
	_, err = script.Read("plan.yaml", request, script.Limits{})
	require.ErrorContains(t, err, samples.Refusal)
}

func TestAnEndlessRepeatFillsTheRunWithFreshDraws(t *testing.T) {
	s, err := read(t, "- {repeat: forever, steps: [{fault: 'kill:one', for: 200ms}, {wait: 300ms}]}")
	require.NoError(t, err)
	require.Len(t, s.Plan, 20)
	struck := map[string]bool{}
	for i, f := range s.Plan {
		require.Equal(t, i > 0, f.Spare)
		struck[f.Nodes[0]] = true
	}
	require.Len(t, struck, 3)
}

func TestMistakesAreReportedWithTheirLine(t *testing.T) {
	const kill = "- fault: kill\n"
	for steps, want := range map[string]string{
		"- fault: kil":                     `plan.yaml:3: unknown fault "kil"; did you mean "kill"?`,
		"- fault: kill,pause":              "plan.yaml:3: a step has one fault",
		"- for: 1s":                        "plan.yaml:3: the key fault is missing",
		"- {}":                             "plan.yaml:3: a step is one of",
		"- fault: kill:leader":             "plan.yaml:3: the fault kill:leader cannot be applied: the target has no leader",
		"- fault: kill:all\n  nodes: [n1]": "plan.yaml:4: the shape all chooses the nodes",
		"- {fault: partition, nodes: [n1, n2, n3]}":            "plan.yaml:3: that is every node",
		"- {fault: member, nodes: [n1, n2]}":                   "plan.yaml:3: this fault strikes one node",
		"- {repeat: 2, steps: [{wait: 1s}]}":                   "plan.yaml:3: this repeat has no fault in it",
		"- {repeat: 0, steps: [{wait: 1s}]}":                   "plan.yaml:3: repeat is a whole number from 1, or forever",
		"- {repeat: 2}":                                        "plan.yaml:3: steps is missing or empty",
		"- {repeat: 9999999, steps: [{fault: kill, for: 0s}]}": "plan.yaml:3: the plan has over 100,000 faults",
		"- {repeat: forever, steps: [{fault: kill}]}\n" + kill: "plan.yaml:4: this step comes after a repeat that never ends",
		"- wait: 11s\n" + kill:                                 "plan.yaml:4: this fault starts at 11s at the earliest, but the workload ends at 10s",
		"- wait: 2\n" + kill:                                   "plan.yaml:3: expected a time such as 2s",
		"- wait: {write: 2}\n" + kill:                          `plan.yaml:3: unknown key "write"; did you mean "writes"?`,
		"- wait: {log: a, writes: 2}\n" + kill:                 "plan.yaml:3: expected a time such as 2s, or",
		"- wait: {log: '('}\n" + kill:                          "plan.yaml:3: error parsing regexp",
		"- wait: {log: a, node: n9}\n" + kill:                  `plan.yaml:3: unknown node "n9"`,
		kill + "  nodes: [n4]":                                 `plan.yaml:4: unknown node "n4"`,
		kill + "  nodes: []":                                   "plan.yaml:4: nodes lists none",
		kill + "  wait: 1s":                                    "plan.yaml:3: a step is one of",
		kill + "  share: 0.5":                                  "plan.yaml:4: share is only for loss, duplicate and disk-error",
		kill + "  for: 1s\n  until: {writes: 1}":               "plan.yaml:5: a fault has for or until, not both",
		kill + "  during: 1s":                                  `plan.yaml:4: unknown key "during"`,
		kill + "- wait: 1s":                                    "plan.yaml:4: no fault follows this wait",
	} {
		_, err := read(t, steps)
		require.ErrorContains(t, err, want, steps)
	}
}
