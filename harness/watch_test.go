package harness_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/workloads"
)

func TestACorrectStoreIsValidUnderWatch(t *testing.T) {
	all := sweep(t, harness.Test{Target: revisionStore{}, Nemesis: []string{"all"}, Time: 4 * time.Second}, 8)
	requireValid(t, all)
	require.True(t, slices.ContainsFunc(all, func(r *results.Results) bool { return r.Stats.Info > 0 }))
	require.Contains(t, all[0].Checkers, "convergence")
}

func TestWatchCatchesABugForEachAnomaly(t *testing.T) {
	for _, bug := range []string{
		"event-out-of-order", "duplicate-event", "missed-event", "split-revision", "missed-start", "event-before-start", "early-progress",
		"duplicate-revision", "stale-revision", "wrong-revision", "phantom-event", "failed-write-event", "wrong-read",
		"progress-goes-back", "silent-watch", "false-compaction", "unwanted-event", "wrong-previous", "wrong-creation", "stale-read",
	} {
		t.Run(bug, func(t *testing.T) {
			r := run(t, harness.Test{Target: revisionStore{bug}, Nemesis: []string{"none"}, Time: 2 * time.Second})
			require.Contains(t, r.Checkers["watch"].AnomalyTypes, bug)
		})
	}
}

func TestAWatchRunReplaysExactlyAndShrinks(t *testing.T) {
	store := revisionStore{"early-progress"}
	failed := run(t, harness.Test{Target: store, Time: 2 * time.Second, Seed: 1})
	test := harness.Repeat(failed.Spec, store, workloads.Watch())
	require.True(t, historyOf(t, failed) == historyOf(t, run(t, test))) //nolint:testifylint // a diff would be megabytes

	test.Out = t.TempDir()
	small, err := harness.Shrink(t.Context(), test, failed)
	require.NoError(t, err)
	require.Equal(t, []string{"early-progress"}, small.AnomalyTypes())
	require.Less(t, len(small.Spec.Script.Steps), 20)

	page, err := os.ReadFile(filepath.Join(small.Dir, "report.html"))
	require.NoError(t, err)
	require.Contains(t, string(page), `<svg class="diagram"`)
	require.Contains(t, string(page), "watch is told that it has all up to revision")
}

// Shrinking runs such scripts, and would steer towards any false alarm among them.
func TestAnySubsequenceOfAWatchRunIsValidOnACorrectStore(t *testing.T) {
	whole := run(t, harness.Test{Target: revisionStore{}, Time: 2 * time.Second, Seed: 1})
	h, err := results.Folder(whole.Dir).ReadHistory()
	require.NoError(t, err)
	for skip := 2; skip < 6; skip++ {
		test := harness.Repeat(whole.Spec, revisionStore{}, workloads.Watch())
		test.Script = &results.Script{}
		for i, call := range h.Pairing().Calls {
			op := h.At(call.Request())
			process, _ := op.Process.Int()
			if i%skip != 0 && op.Phase == "" {
				client := int(process) % (whole.Spec.Concurrency + whole.Spec.Nodes)
				test.Script.Steps = append(test.Script.Steps, results.Step{At: time.Duration(op.Time), Client: client, Op: workloads.Op{F: op.F, Value: op.Value}})
			}
		}
		r := run(t, test)
		require.Equal(t, checkers.Valid, r.Checkers["watch"].Verdict, r.Explain(nil))
	}
}
