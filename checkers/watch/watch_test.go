package watch_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/watch"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// after puts lines after three writes, of revisions 2, 3 and 4.
func after(lines ...string) []string {
	return slices.Concat([]string{
		"0 ok write {:changes [[1 10]], :revision 2}",
		"0 ok write {:changes [[1 nil] [2 20]], :revision 3}",
		"0 ok write {:changes [[1 30]], :revision 4}",
	}, lines)
}

const (
	from2   = "1 ok watch {:from 2, :revision 4}"
	two     = "1 ok next [{:events [[2 1 10]]}]"
	three   = "1 ok next [{:events [[3 1 nil] [3 2 20]]}]"
	four    = "1 ok next [{:events [[4 1 30]]}]"
	from4   = "1 ok watch {:from 4, :revision 4}"
	present = "1 ok watch {:from nil, :revision 2}"
)

func TestStreams(t *testing.T) {
	checktest.Run(t, watch.Checker{}, []checktest.Case{
		{Name: "whole", History: after(from2, two, three, "1 ok next [{:progress 3}]", four), Want: "valid"},
		{Name: "may stop early", History: after(from2, two), Want: "valid"},
		{Name: "a lagging member's present", History: after(present, three, four), Want: "valid"},
		{Name: "the present may begin early", History: after(present, two, three), Want: "valid"},
		{Name: "progress before a future start", History: after(from4, "1 ok next [{:progress 3}]", four), Want: "valid"},
		{Name: "the same notice again", History: after(from2, two, "1 ok next [{:progress 2} {:progress 2}]"), Want: "valid"},
		{Name: "compaction ends a watch", History: after(from2, "1 ok next [{:compacted 4}]", from4, four), Want: "valid"},
		{Name: "a failed watch leaves the old", History: after(from2, two, "1 fail watch {:from 4}", three), Want: "valid"},
		{Name: "a lost answer may hold events", History: after(from2, two, "1 info next 5", four), Want: "valid"},
		{Name: "next without a watch", History: after("1 ok next []", "1 ok progress", from2, two), Want: "valid"},
		{Name: "no event", History: after(from2), Want: "unknown", Says: "no watch delivered"},
		{Name: "no write", History: []string{from2}, Want: "unknown", Says: "no write succeeded"},

		{Name: "gap", History: after(from2, two, four), Want: "missed-event", Says: "never delivered the delete of key 1 in revision 3"},
		{Name: "late start", History: after(from2, three), Want: "missed-start", Says: "from revision 2"},
		{Name: "late present", History: after(present, four), Want: "missed-start", Says: "from the present"},
		{Name: "early start", History: after(from4, three), Want: "event-before-start"},
		{Name: "twice", History: after(from2, two, three, two), Want: "duplicate-event"},
		{Name: "swapped", History: after(from2, two, four, three), Want: "event-out-of-order"},
		{Name: "swapped in a write", History: after(from2, two, "1 ok next [{:events [[3 2 20] [3 1 nil]]}]"), Want: "event-out-of-order"},
		{Name: "split", History: after(from2, two, "1 ok next [{:events [[3 1 nil]]} {:events [[3 2 20]]}]"), Want: "split-revision"},
		{Name: "half", History: after(from2, two, "1 ok next [{:events [[3 1 nil]]}]"), Want: "split-revision", Says: "without the put of 20"},
		{Name: "overtaken", History: after(from2, "1 ok next [{:progress 2}]", two), Want: "early-progress", Says: "only then"},
		{Name: "never kept", History: after(from2, two, "1 ok next [{:progress 3}]"), Want: "early-progress", Says: "had not delivered"},
		{Name: "a notice behind an event", History: after(from2, two, three, "1 ok next [{:progress 2}]"), Want: "progress-goes-back"},
		{Name: "a notice behind a notice", History: after(from4, "1 ok next [{:progress 3} {:progress 2}]"), Want: "progress-goes-back", Says: "then only to 2"},
		{Name: "a compaction that took nothing", History: after(from2, "1 ok next [{:compacted 2}]"), Want: "false-compaction"},
	})
}

func TestFilters(t *testing.T) {
	const (
		key2    = "1 ok watch {:from 2, :keys [2 2], :revision 4}"
		puts    = "1 ok watch {:from 2, :only :puts, :revision 4}"
		deletes = "1 ok watch {:from 2, :only :deletes, :revision 4}"
		put2    = "1 ok next [{:events [[3 2 20]]}]"
		delete1 = "1 ok next [{:events [[3 1 nil]]}]"
	)
	checktest.Run(t, watch.Checker{}, []checktest.Case{
		{Name: "one key", History: after(key2, put2, "1 ok next [{:progress 4}]"), Want: "valid"},
		{Name: "only puts", History: after(puts, two, put2, four), Want: "valid"},
		{Name: "only deletes", History: after(deletes, delete1), Want: "valid"},
		{Name: "the put that names a delete's write is hidden", Want: "valid", History: after(
			"2 info write {:changes [[1 nil] [2 50]]}", deletes, delete1, "1 ok next [{:events [[5 1 nil]]}]")},

		{Name: "another key", History: after(key2, two), Want: "unwanted-event", Says: "on keys 2 to 2"},
		{Name: "another kind", History: after(puts, two, three), Want: "unwanted-event", Says: "for puts"},
		{Name: "a gap", History: after(puts, two, four), Want: "missed-event"},
		{Name: "a notice too soon", History: after(deletes, "1 ok next [{:progress 4}]"), Want: "early-progress"},
		{Name: "a delete that was not made", History: after(deletes, delete1, "1 ok next [{:events [[4 2 nil]]}]"), Want: "phantom-event"},
	})
}

func TestOrigins(t *testing.T) {
	says := func(event string) []string {
		return after("0 ok write {:changes [[1 40]], :revision 5}", "1 ok watch {:from 5, :revision 5}", "1 ok next [{:events ["+event+"]}]")
	}
	checktest.Run(t, watch.Checker{}, []checktest.Case{
		{Name: "right", History: says("[5 1 40 {:created 4, :previous [4 30]}]"), Want: "valid"},
		{Name: "untold", History: says("[5 1 40 {:previous nil}]"), Want: "valid"},
		{Name: "made again after an unseen delete", Want: "valid", History: after("2 info write {:changes [[1 nil]]}",
			"0 ok write {:changes [[1 40]], :revision 6}", "1 ok watch {:from 6, :revision 6}", "1 ok next [{:events [[6 1 40 {:created 6}]]}]")},

		{Name: "an older value", History: says("[5 1 40 {:previous [2 10]}]"), Want: "wrong-previous", Says: "between them came"},
		{Name: "its own value", History: says("[5 1 40 {:previous [5 40]}]"), Want: "wrong-previous", Says: "not earlier"},
		{Name: "a value that nobody put", History: says("[5 1 40 {:previous [4 31]}]"), Want: "phantom-event"},
		{Name: "created before its delete", History: says("[5 1 40 {:created 2}]"), Want: "wrong-creation", Says: "since then came the delete"},
		{Name: "created though it existed", History: says("[5 1 40 {:created 5}]"), Want: "wrong-creation", Says: "still existed"},
		{Name: "created later", History: says("[5 1 40 {:created 6}]"), Want: "wrong-creation", Says: "that is later"},
		{Name: "created by another's write", Want: "wrong-creation", Says: "no write can have put", History: after(
			from2, two, "1 ok next [{:events [[3 1 nil] [3 2 20 {:created 2}]]}]")},
	})
}

func TestAWatchIsSilentOnlyIfItWasWaitedForAndOwesSomething(t *testing.T) {
	anomalies := func(lines ...string) []string {
		var ops []history.Op
		for _, op := range notation.History(after(append(lines, "1 ok next []")...)...).All() {
			ops = append(ops, op)
		}
		ops[len(ops)-1].Extra = overdue.Mark(history.Value{})
		result, err := watch.Checker{}.Check(t.Context(), checkers.Input{History: history.New(ops...)})
		require.NoError(t, err)
		return result.AnomalyTypes
	}
	require.Equal(t, []string{"silent-watch"}, anomalies(from2, two))
	require.Equal(t, []string{"silent-watch"}, anomalies("1 ok watch {:from 2, :keys [2 2], :revision 4}"))
	require.Empty(t, anomalies(from2, two, three, four))
	require.Empty(t, anomalies(from2, two, "1 ok next [{:compacted 4}]"))
	require.Empty(t, anomalies("1 ok watch {:from 4, :only :deletes, :revision 4}"))
}

func TestAReadMayLagOnlyBelowRealTime(t *testing.T) {
	stale := after("0 ok read {:revision 2, :keys [[2 1 10]]}", from4, four)
	checktest.Run(t, watch.Checker{ReadsMayLag: true}, []checktest.Case{{Name: "allowed", History: stale, Want: "valid"}})
	checktest.Run(t, watch.Checker{}, []checktest.Case{
		{Name: "stale", History: stale, Want: "stale-read", Says: "had returned revision 4"},
		{Name: "final", History: after("0/final ok read {:revision 2, :keys [[2 1 10]]}", from4, four), Want: "valid"},
		{Name: "of the past", History: after("0 invoke read {:at 2}", "0 ok read {:revision 2, :keys [[2 1 10]]}", from4, four), Want: "valid"},
		{Name: "of a wrong past", History: after("0 invoke read {:at 3}", "0 ok read {:revision 3, :keys [[2 1 10]]}"), Want: "wrong-read"},
		{Name: "of another past", History: after("0 invoke read {:at 3}", "0 ok read {:revision 2, :keys []}"), Want: "error", Says: "asked for revision 3"},
	})
}

func TestRevisions(t *testing.T) {
	const from5 = "1 ok watch {:from 5, :revision 4}"
	checktest.Run(t, watch.Checker{}, []checktest.Case{
		{Name: "a delete of nothing", History: after("0 invoke write {:changes [[9 nil]]}", "0 ok write {:changes [], :revision 4}", from4, four), Want: "valid"},
		{Name: "indeterminate and seen", History: after("2 info write {:changes [[9 nil] [1 50]]}", from5, "1 ok next [{:events [[5 1 50]]}]"), Want: "valid"},
		{Name: "indeterminate deletes trade places", Want: "valid", History: after(
			"2 info write {:changes [[1 nil]]}", "3 info write {:changes [[1 nil] [2 nil]]}", from5, "1 ok next [{:events [[5 1 nil] [6 2 nil]]}]")},
		{Name: "a read after an indeterminate delete", Want: "valid", Says: "may have deleted", History: after(
			"2 info write {:changes [[1 nil]]}", "0 ok read {:revision 5, :keys [[3 2 20]]}", from4, four)},

		{Name: "shared", Want: "duplicate-revision", History: []string{
			"0 invoke write {:changes [[1 1]]}", "1 ok write {:changes [[2 2]], :revision 2}", "0 ok write {:changes [[1 1]], :revision 2}"}},
		{Name: "backwards", History: after("0 ok write {:changes [[3 1]], :revision 1}"), Want: "stale-revision", Says: "had returned revision 4"},
		{Name: "promised before it was made", History: after(from5, "1 ok next [{:progress 5}]", "0 ok write {:changes [[3 1]], :revision 5}"), Want: "stale-revision"},
		{Name: "moved", History: after(from5, "1 ok next [{:events [[5 1 30]]}]"), Want: "wrong-revision"},
		{Name: "never made", History: after(from5, "1 ok next [{:events [[5 1 99]]}]"), Want: "phantom-event"},
		{Name: "one delete, two revisions", Want: "phantom-event", History: after(
			"2 info write {:changes [[1 nil]]}", from5, "1 ok next [{:events [[5 1 nil] [6 1 nil]]}]")},
		{Name: "failed", History: after("0 fail write {:changes [[1 50]]}", from5, "1 ok next [{:events [[5 1 50]]}]"), Want: "failed-write-event"},
		{Name: "an old value", History: after("0 ok read {:revision 4, :keys [[2 1 10] [3 2 20]]}"), Want: "wrong-read"},
		{Name: "no room for the delete", Want: "wrong-read", Says: "lacks key 1", History: after(
			"2 info write {:changes [[1 nil]]}", "0 ok read {:revision 4, :keys [[3 2 20]]}")},
	})
}

func TestBadInput(t *testing.T) {
	var cases []checktest.Case
	for line, says := range map[string]string{
		"0 ok cas [1 2]":                                      "no operation \"cas\"",
		"0 ok write 3":                                        "whose changes are",
		"0 ok write {:changes [[5 1] [5 2]]}":                 "different integer keys",
		"0 ok write {:changes [[5 1]]}":                       "positive revision",
		"0 info write {:changes [[1 10]]}":                    "operation 0 also has the put of 10 at key 1",
		"0 ok watch {:from -1, :revision 1}":                  "whose from is",
		"0 ok watch {:from 1}":                                "at which the watch was opened",
		"0 ok watch {:keys [2 1], :revision 1}":               "keys as [lowest highest]",
		"0 ok watch {:only :reads, :revision 1}":              "only as puts or deletes",
		"0 ok next [{:events [[2 1 10 {:prev [1 1]}]]}]":      "a map of its origin",
		"0 ok next 7":                                         "a list of maps",
		"0 ok next [{:events []}]":                            "a list of maps",
		"0 ok next [{:events [[2 1 10 4]]}]":                  "a list of maps",
		"0 ok next [{:progress 1, :compacted 1}]":             "a list of maps",
		"0 ok read {:revision 4, :keys [[3 1 nil]]}":          "keys as a list",
		"0 ok read {:revision 9223372036854775807, :keys []}": "keys as a list",
		"nil ok next []":                                      "has no process",
	} {
		cases = append(cases, checktest.Case{Name: line, History: after(line), Want: "error", Says: says})
	}
	checktest.Run(t, watch.Checker{}, cases)
}

func TestACheckThatIsCutShortIsUnknown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result, err := watch.Checker{}.Check(ctx, checkers.Input{History: notation.History(after(from2, two)...)})
	require.NoError(t, err)
	require.Equal(t, checkers.Unknown, result.Verdict)
}

func TestAWitnessKeepsTheCitedEventsOfALongAnswer(t *testing.T) {
	long := "1 ok next [" + strings.Repeat("{:progress 1} ", 50) + "{:events [[2 1 10] [4 1 30]]}]"
	result, err := watch.Checker{}.Check(t.Context(), checkers.Input{History: notation.History(after(from2, long)...)})
	require.NoError(t, err)
	ops := result.Anomalies[0].Ops
	require.Equal(t, "ok next [… {:events [[2 1 10] [4 1 30]]}], process 1", ops[len(ops)-1].Text)
}
