package report

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/readonly"
	"github.com/onecopy-harness/onecopy/results"
)

type call struct {
	second  int64
	node, f string
	outcome history.Type
	error   string
}

// historyOf gives each call a tenth of a second.
func historyOf(calls ...call) *history.History {
	var ops []history.Op
	for i, c := range calls {
		op := history.Op{Type: history.Invoke, Time: c.second * int64(time.Second), Process: history.Int(int64(i)), F: c.f, Node: c.node}
		done := op
		done.Type = c.outcome
		done.Time = op.Time + int64(time.Second/10)
		done.Error = history.String(c.error)
		ops = append(ops, op, done)
	}
	return history.New(ops...)
}

func TestAvailabilityAndRecovery(t *testing.T) {
	h := historyOf(
		call{1, "n1", "write", history.OK, ""},
		call{2, "n1", "write", history.Fail, ""},
		call{3, "n2", "write", history.OK, ""},
		call{4, "n1", "write", history.OK, ""},
		call{5, "n2", "read", history.OK, ""},
		call{6, "n2", "write", history.OK, ""},
		call{9, "n1", "write", history.OK, ""},
	)
	rows := measureFaults(&results.Results{Faults: []results.Fault{
		{Started: 2 * time.Second, Stopped: 4 * time.Second},
		{Started: 7 * time.Second, Stopped: 8 * time.Second},
		{Started: 10 * time.Second},
	}}, h)
	require.Equal(t, []string{"50% of 2", "2.1s"}, []string{rows[0].Availability, rows[0].Recovery})
	require.Equal(t, []string{"no operations", "never"}, []string{rows[1].Availability, rows[1].Recovery})
	require.Equal(t, "not healed", rows[2].Recovery)
}

func TestErrorsAreGroupedWithoutTheirNumbers(t *testing.T) {
	require.Equal(t, []errorRow{{"fail", "key # is locked on n1", 2}, {"info", "SQLSTATE 40001", 1}}, countErrors(historyOf(
		call{1, "n1", "write", history.Info, "SQLSTATE 40001"},
		call{2, "n1", "write", history.Fail, "key 7 is locked on n1"},
		call{3, "n1", "write", history.Fail, "key 12 is locked on n1"},
		call{4, "n1", "write", history.OK, ""},
	)))
}

func TestAnOperationThatItsWorkloadMarkedAsAReadIsNoRecovery(t *testing.T) {
	var marked history.Builder
	for _, op := range historyOf(call{3, "n1", "peek", history.OK, ""}, call{4, "n1", "push", history.OK, ""}).All() {
		if op.F == "peek" && op.Type == history.OK {
			op.Extra = readonly.Mark
		}
		marked.Add(&op)
	}
	rows := measureFaults(&results.Results{Faults: []results.Fault{{Started: time.Second, Stopped: 2 * time.Second}}}, marked.History())
	require.Equal(t, "2.1s", rows[0].Recovery)
}
