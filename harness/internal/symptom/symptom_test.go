package symptom_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/liveness"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/results"
)

func logged(line string) checkers.Anomaly {
	return checkers.Anomaly{Type: "log-finding", Summary: "n1 logged what its target counts as a finding: " + line + "."}
}

func TestASymptomIgnoresNumbersButNotWords(t *testing.T) {
	for want, anomaly := range map[string]checkers.Anomaly{
		"lost": {Type: "lost", Summary: "Lost: 3 elements."},
		"log-finding: panic tocommit is out of range": logged("panic: tocommit(41) is out of range"),
		"log-finding: panic no such bucket":           logged("panic: no such bucket"),
		"node-exit: exit status":                      {Type: "node-exit", Summary: "n2 exited when nobody had killed it: exit status 2. Its log may say why."},
	} {
		require.Equal(t, want, symptom.Of(results.Violation{Anomaly: anomaly}))
		require.True(t, symptom.Known{want}.Has(results.Violation{Anomaly: anomaly}), "what is printed can be given back")
	}
}

func TestAKnownSymptomHidesNoOther(t *testing.T) {
	r := results.New(checkers.Input{}, map[string]checkers.Result{
		"liveness": {Verdict: checkers.Invalid, Anomalies: []checkers.Anomaly{logged("panic: tocommit(41) is out of range"), {Type: "unreadable"}}},
		"set":      {Verdict: checkers.Invalid, AnomalyTypes: []string{"lost"}, Anomalies: []checkers.Anomaly{{Type: "lost"}}},
	})
	require.Equal(t, []string{"lost", "unreadable"}, symptom.Known{"log-finding: tocommit(7) is out"}.Excuse(r).AnomalyTypes())
	require.Equal(t, []string{"log-finding"}, symptom.Known{"lost", "unreadable", "log-finding: commit"}.Excuse(r).AnomalyTypes())
	require.Equal(t, checkers.Valid, symptom.Known{"lost", "unreadable", "log-finding"}.Excuse(r).Verdict)
	require.Len(t, r.Violations(), 3)
}

func TestWhatCanNeverBeSeenCannotBeKnown(t *testing.T) {
	builtIn := []checkers.Checker{liveness.Checker{}}
	for item, want := range map[string]string{
		"lost-wirte":      `did you mean "lost-write"?`,
		"":                "unknown anomaly",
		"lost: three":     "cannot have words",
		"log-finding: 42": "needs a word",
	} {
		require.ErrorContains(t, symptom.Known{item}.Check(builtIn), want)
	}
	require.NoError(t, symptom.Known{"G-single-realtime", "unsettled: has applied"}.Check(builtIn))
	require.NoError(t, symptom.Known{"shrank"}.Check(append(builtIn, checkers.Func("only-grows", nil))))
}
