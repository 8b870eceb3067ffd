package results

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func violation(anomaly checkers.Anomaly) checkers.Result {
	return checkers.Result{Verdict: checkers.Invalid, AnomalyTypes: []string{anomaly.Type}, Anomalies: []checkers.Anomaly{anomaly}}
}

func TestHeadlineGivesTheWorstVerdict(t *testing.T) {
	in := checkers.Input{History: notation.History("0 ok write 1", "0 fail write 2")}
	valid := checkers.Result{Verdict: checkers.Valid}
	unknown := checkers.Unknownf("no time")
	for want, byChecker := range map[string]map[string]checkers.Result{
		"Valid: no violation in 1 successful operation of 2.":               {"a": valid},
		"Unknown: no violation was found, but b could not decide: no time.": {"a": valid, "b": unknown},
		"Invalid: c found G1a.": {"a": valid, "b": unknown, "c": violation(checkers.Anomaly{Type: "G1a"})},
	} {
		require.Equal(t, want, New(in, byChecker).Headline())
	}
}

func TestExplanationCannotSteerTheTerminal(t *testing.T) {
	r := New(checkers.Input{}, map[string]checkers.Result{"a": violation(checkers.Anomaly{Type: "G1a", Summary: "key \x1b[2J", Steps: []string{"\x1b[H"}})})
	require.NotContains(t, r.Explain(nil), "\x1b")
	require.Contains(t, r.Explain(nil), "key \ufffd[2J")
}

func TestFaultsAt(t *testing.T) {
	kill := nemesis.Fault{Kind: "kill", Nodes: []string{"n1"}}
	r := Results{Faults: []Fault{{Fault: kill, Number: 1, Started: 10, Stopped: 20}, {Fault: kill, Number: 2, Started: 15, Stopped: 30}}}
	require.Equal(t, "before any fault", r.FaultsAt(5))
	require.Equal(t, fmt.Sprintf("during fault 1 (%s) and fault 2 (%[1]s)", kill), r.FaultsAt(17))
	require.Equal(t, fmt.Sprintf("after fault 2 (%s)", kill), r.FaultsAt(31))
	require.Empty(t, new(Results).FaultsAt(5))
}

func TestSiteEventIsPlacedOnTheHistorysClock(t *testing.T) {
	events := &history.Events{Sites: []*history.SiteLog{{Site: "n1", Events: []history.Event{
		{Seq: 1, Time: 5000, Op: history.Int(0)}, {Seq: 2, Time: 5030},
	}}}}
	anomaly := checkers.Anomaly{Events: []checkers.EventRef{{Site: "n1", Seq: 2, Offending: true}}}
	h := history.New(history.Op{Index: 0, Time: 100, Type: history.Invoke}, history.Op{Index: 1, Time: 200, Type: history.OK})
	locate(&anomaly, checkers.Input{History: history.New(), Events: events})
	require.Zero(t, anomaly.Time)
	locate(&anomaly, checkers.Input{History: h, Events: events})
	require.Equal(t, time.Duration(130), anomaly.Time)
	require.Equal(t, "n1", anomaly.Node)

	events.Sites[0].Events = []history.Event{{Seq: 2, Time: 4960}, {Seq: 3, Time: 5000, Op: history.Int(0)}}
	early := checkers.Anomaly{Events: anomaly.Events}
	locate(&early, checkers.Input{History: h, Events: events})
	require.Equal(t, time.Duration(60), early.Time, "before the site's first transaction")
}
