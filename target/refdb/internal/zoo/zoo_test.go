package zoo_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/site"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/zoo"
	"github.com/onecopy-harness/onecopy/workloads"
)

func TestEveryPlantedBugIsCaughtAndShrinks(t *testing.T) {
	for _, exhibit := range zoo.Exhibits() {
		t.Run(string(exhibit.Bug), func(t *testing.T) {
			t.Parallel()
			buggy, err := exhibit.Target()
			require.NoError(t, err)
			test := harness.Test{Target: buggy, Runtime: harness.Sim, Time: 3 * time.Second}
			var failed *results.Results
			for test.Seed = 1; failed == nil || failed.Checkers[exhibit.Checker].Verdict != checkers.Invalid; test.Seed++ {
				require.LessOrEqual(t, test.Seed, uint64(20), "%s did not catch it in 20 seeds", exhibit.Checker)
				failed = run(t, test)
			}

			test = harness.Repeat(failed.Spec, buggy, workloads.ListAppend())
			test.Out = filepath.Join(t.TempDir(), "small")
			small, err := harness.Shrink(t.Context(), test, failed)
			require.NoError(t, err)
			require.True(t, slices.ContainsFunc(small.AnomalyTypes(), func(anomaly string) bool {
				return slices.Contains(failed.AnomalyTypes(), anomaly)
			}), "the small run should show what the large one did")
			require.LessOrEqual(t, len(small.Spec.Script.Steps), 10)
			require.LessOrEqual(t, len(small.Spec.Plan), 3)

			saved, err := results.Folder(small.Dir).ReadSpec()
			require.NoError(t, err)
			replayed := run(t, harness.Repeat(saved, buggy, workloads.ListAppend()))
			require.Equal(t, historyOf(t, small), historyOf(t, replayed))
		})
	}
}

func run(t *testing.T, test harness.Test) *results.Results {
	t.Helper()
	test.Out = t.TempDir()
	r, err := harness.Run(t.Context(), test)
	require.NoError(t, err)
	return r
}

func historyOf(t *testing.T, r *results.Results) []byte {
	t.Helper()
	text, err := os.ReadFile(results.Folder(r.Dir).Path(results.HistoryFile))
	require.NoError(t, err)
	require.NotEmpty(t, text)
	return text
}

func TestTheNightlyCampaignHoldsEachBugToItsChecker(t *testing.T) {
	var nightly struct {
		Entries []struct {
			Options struct{ Bug []site.Bug }
			Expect  yaml.Node
		}
	}
	text, err := os.ReadFile("../../../../campaigns/nightly.yaml")
	require.NoError(t, err)
	require.NoError(t, yaml.Unmarshal(text, &nightly))
	var held []zoo.Exhibit
	for _, entry := range nightly.Entries {
		for _, bug := range entry.Options.Bug {
			require.NotEmpty(t, entry.Expect.Content, bug)
			held = append(held, zoo.Exhibit{Bug: bug, Checker: entry.Expect.Content[0].Value})
		}
	}
	require.ElementsMatch(t, zoo.Exhibits(), held)
}
