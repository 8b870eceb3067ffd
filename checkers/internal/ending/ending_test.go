package ending_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/internal/readonly"
)

func TestWhatFinalReadsLeaveOpen(t *testing.T) {
	const unknown = " unaccounted for"
	const end = ":nemesis info end"
	// Here a final read that is fail says that the data is gone, and one that is info does not.
	for name, c := range map[string]struct {
		finals          []string
		lost, shortfall string
	}{
		"gone": {[]string{"8@a/final fail txn rx ry", end}, "3 acknowledged writes", "3 acknowledged writes are" + unknown},
		"one key gone": {
			[]string{"8@a/final ok txn rx", "8@a/final fail txn ry", end}, "1 acknowledged write.", "1 acknowledged write is" + unknown,
		},
		"found again": {[]string{"8@a/final fail txn rx ry", "8@a/final ok txn rx ry", end}, "", ""},
		"then silent": {[]string{"8@a/final fail txn rx ry", "8@a/final info txn rx ry", end}, "", "3 acknowledged writes are" + unknown},
		"cut short":   {[]string{"8@a/final fail txn rx ry"}, "", "3 acknowledged writes are" + unknown},
		"not written": {[]string{"8@a/final ok txn rx ry", "8@a/final fail txn rz", end}, "", ""},
		"one node": {
			[]string{"8@a/final ok txn rx ry", "9@b/final info txn rx ry", end}, "", "3 acknowledged writes are" + unknown + " on b",
		},
	} {
		t.Run(name, func(t *testing.T) {
			lines := []string{"0 ok txn ax1", "0 ok txn ax2 ry", "0 ok txn ay1", "0 ok txn rz", "0 fail txn az1", "0 info txn az2"}
			lines = append(lines, c.finals...)
			var b history.Builder
			for _, op := range notation.History(lines...).All() {
				op.Extra = history.Map(history.Keyword("gone"), history.Bool(op.Type == history.Fail))
				b.Add(&op)
			}
			e := ending.Of(b.History())
			require.Equal(t, c.shortfall, e.Shortfall())
			var findings witness.Findings
			e.ReportGone(&findings)
			require.Equal(t, c.lost != "", findings.Has("data-gone"))
			for _, anomaly := range findings.Result("").Anomalies {
				require.Contains(t, anomaly.Summary, c.lost)
			}
		})
	}
}

func TestAFinalScanAccountsForTheInsertsInItsRange(t *testing.T) {
	h := notation.History("0 ok run [[:insert 1 1] [:insert 7 1]]", "0 ok run [[:insert 8 1]]", "0 ok run [[:scan [20 30] []]]",
		"8@a/final ok run [[:scan [4 8]]]", "8@a/final ok run [[:scan [0 5]]]", "8@a/final info run [[:scan [8 9]]]")
	e := ending.Of(h)
	require.Equal(t, 1, e.Unaccounted())
	require.True(t, e.Loses(h.At(h.Len()-1)))
}

func TestAnOperationThatItsWorkloadMarkedAsAReadCannotBeLost(t *testing.T) {
	var marked history.Builder
	for _, op := range notation.History("0 ok push 1", "0 ok peek 1", "8@a/final info drain nil").All() {
		if op.F == "peek" && op.Type == history.OK {
			op.Extra = readonly.Mark
		}
		marked.Add(&op)
	}
	require.Equal(t, 1, ending.Of(marked.History()).Unaccounted())
}
