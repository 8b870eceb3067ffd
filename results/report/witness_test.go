package report_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
)

func TestAStoredAnomalyHasItsOwnMeaningOrElseTheUsualOne(t *testing.T) {
	for own, want := range map[string]string{"": "Aborted read: a transaction", "A <ticket> was sold twice.": "A &lt;ticket&gt; was sold twice."} {
		anomaly := checkers.Anomaly{Type: "G1a", Meaning: own}
		result := checkers.Result{Verdict: checkers.Invalid, AnomalyTypes: []string{"G1a"}, Anomalies: []checkers.Anomaly{anomaly}}
		folder := results.Folder(t.TempDir())
		require.NoError(t, report.Save(folder, results.New(checkers.Input{}, map[string]checkers.Result{"tickets": result}), nil))
		stored, err := folder.ReadResults()
		require.NoError(t, err)
		require.NoError(t, report.Write(folder, stored, nil))
		require.Contains(t, readReport(t, folder), `<p class="meaning">`+want)
	}
}
