package kafka_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/kafka"
	"github.com/onecopy-harness/onecopy/history"
)

// afterSends puts lines after the sends of :a, :b and :c to key 1, at offsets 10, 20 and 25.
func afterSends(lines ...string) []string {
	return slices.Concat([]string{"0 ok send [[:send 1 [10 :a]]]", "0 ok send [[:send 1 [20 :b]]]", "0 ok send [[:send 1 [25 :c]]]"}, lines)
}

func polls(process, outcome, records string) string {
	return fmt.Sprintf("%s %s poll [[:poll {1 [%s]}]]", process, outcome, records)
}

const (
	a   = "[10 :a]"
	b   = "[20 :b]"
	c   = "[25 :c]"
	all = a + b + c
)

func run(t *testing.T, name, want, says string, lines []string) {
	t.Helper()
	checktest.Run(t, kafka.Checker{}, []checktest.Case{{Name: name, History: lines, Want: want, Says: says}})
}

func TestWhereAConsumerMayStand(t *testing.T) {
	for name, test := range map[string]struct {
		want  string
		lines []string
	}{
		"gaps":                       {"valid", []string{polls("1", "ok", a), polls("1", "ok", ""), polls("1", "ok", b+c)}},
		"an unknown start":           {"valid", []string{"1 ok assign [1]", polls("1", "ok", c)}},
		"assigned again, goes on":    {"valid", []string{polls("1", "ok", a), "1 ok assign [1]", polls("1", "ok", b)}},
		"assigned again, restarts":   {"valid", []string{polls("1", "ok", a+b), "1 ok assign [1]", polls("1", "ok", a)}},
		"assigned again, goes back":  {"nonmonotonic-poll", []string{polls("1", "ok", all), "1 ok assign [1]", polls("1", "ok", b)}},
		"assigned again, skips":      {"poll-skip", []string{polls("1", "ok", a), "1 ok assign [1]", polls("1", "ok", c)}},
		"assigned away and back":     {"valid", []string{polls("1", "ok", a), "1 ok assign [2]", "1 ok assign [1]", polls("1", "ok", c)}},
		"a failed assign":            {"poll-skip", []string{polls("1", "ok", a), "1 fail assign [2]", polls("1", "ok", c)}},
		"subscribed":                 {"valid", []string{"1 ok subscribe [1]", polls("1", "ok", a), polls("1", "ok", c), polls("1", "ok", b)}},
		"subscribed, within a poll":  {"int-poll-skip", []string{"1 ok subscribe [1]", polls("1", "ok", a+c)}},
		"assigned after subscribing": {"poll-skip", []string{"1 ok subscribe [1]", "1 ok assign [1]", polls("1", "ok", a), polls("1", "ok", c)}},
		"resumed in a gap":           {"valid", []string{"1 ok resume [[1 11]]", polls("1", "ok", b)}},
		"resumed too late":           {"poll-skip", []string{"1 ok resume [[1 20]]", polls("1", "ok", c)}},
		"resumed too early":          {"nonmonotonic-poll", []string{"1 ok resume [[1 21]]", polls("1", "ok", b)}},
		"a failed poll comes again":  {"valid", []string{polls("1", "ok", a), polls("1", "fail", b), polls("1", "ok", b)}},
		"a failed poll does not":     {"valid", []string{polls("1", "ok", a), polls("1", "fail", b), polls("1", "ok", c)}},
		"an empty failed poll":       {"poll-skip", []string{polls("1", "ok", a), "1 fail poll [[:poll]]", polls("1", "ok", c)}},
		"an indeterminate poll":      {"valid", []string{polls("1", "ok", a), "1 invoke poll [[:poll]]", "1 info poll :timeout", polls("1", "ok", c)}},
		"a record without an offset": {"valid", []string{polls("1", "ok", a+"[nil :b]"+c)}},
		"no process":                 {"valid", []string{polls("nil", "ok", c), polls("nil", "ok", a)}},
	} {
		run(t, name, test.want, "", afterSends(append(test.lines, polls("9", "ok", all))...))
	}
}

func TestWhatIsLost(t *testing.T) {
	final := func(node, records string) string { return fmt.Sprintf("8@%s/final ok read [1 [%s]]", node, records) }
	run(t, "passed", "lost-write", "got as far as offset 20", afterSends("1 ok assign [1]", polls("1", "ok", b+c)))
	run(t, "resumed past", "unknown", "1 acknowledged message went unseen", afterSends("1 ok resume [[1 11]]", polls("1", "ok", b+c)))
	run(t, "behind", "unknown", "may only be behind", afterSends(polls("1", "ok", a), polls("1", "ok", "")))
	run(t, "final polls", "unseen", "had run dry", afterSends("1 info crash nil", "2 ok assign [1]", polls("2", "ok", a+b), polls("2", "ok", "")))
	run(t, "final polls cut short", "unknown", "unseen", afterSends("1 info crash nil", "2 ok assign [1]", polls("2", "ok", ""), polls("2", "ok", a)))
	run(t, "one replica's tail", "lost-write", "on n2 lacks it", afterSends(final("n1", all), final("n2", a+b)))
	run(t, "everything", "lost-write", "lacks it", afterSends(final("n1", "")))
	run(t, "sent after the final read", "valid", "", afterSends(final("n1", all), "0 ok send [[:send 1 [30 :d]]]", final("n2", all+"[30 :d]")))
	run(t, "polled, and gone", "lost-write", "polled the message :d", afterSends("3 info send [[:send 1 :d]]", polls("1", "ok", "[30 :d]"), final("n1", all)))
	run(t, "no final read", "unknown", "3 acknowledged writes are unaccounted for",
		afterSends(`1 ok resume [["1" 0]]`, polls("1", "ok", all), "8@n1/final info read [1 nil]"))
}

func TestWhatASendProves(t *testing.T) {
	run(t, "an unread offset", "valid", "", afterSends("3 info send [[:send 1 [15 :d]]]", polls("1", "ok", all)))
	run(t, "a read one", "duplicate", "twice", afterSends("3 info send [[:send 1 [30 :d]]]", polls("1", "ok", all+"[31 :d]")))
	run(t, "no offset", "valid", "", afterSends("0 ok send [[:send 1 [nil :d]]]", polls("1", "ok", all+"[31 :d]")))
	run(t, "retried", "valid", "", afterSends("0 fail send [[:send 1 :d]]", "0 ok send [[:send 1 [31 :d]]]", polls("1", "ok", all+"[31 :d]")))
	run(t, "lands late", "valid", "", []string{"0 info send [[:send 1 :b]]", "0 ok send [[:send 1 [10 :a]]]", polls("1", "ok", a+b)})
	run(t, "real time in Jepsen's files", "valid", "Jepsen allows", afterSends("3 ok send [[:send 1 [5 :d]]]", polls("1", "ok", "[5 :d]"+all)))
	run(t, "nothing sent", "unknown", "no send succeeded", []string{"0 info send [[:send 1 :a]]", polls("1", "ok", a)})
	run(t, "nothing polled", "unknown", "no poll returned", afterSends("1 ok poll [[:poll {}]]", "1 ok debug-topic-partitions {}"))
}

func TestWhatIsRefused(t *testing.T) {
	for line, says := range map[string]string{
		"1 ok commit nil":                  "but not :commit",
		"1 ok send [[:send 1]]":            "a send is",
		"1 ok send nil":                    "a send is",
		"1 ok send [[:send 1 [-1 :d]]]":    "an integer from 0",
		"1 ok send [[:send 1 [30 [1 2]]]]": "cannot be a list",
		"1 ok send [[:send 1 [30 :a]]]":    "must be unique",
		"1 ok poll [[:poll [1]]]":          "a poll returns a map",
		"1 ok poll [[:poll {1 2}]]":        "must be a list",
		"1 ok poll [[:poll {1 [2]}]]":      "expected [offset message]",
		"1 ok assign 1":                    "a list of keys",
		"1 ok resume 1":                    "a list of [key offset]",
		"1 ok resume [[1 nil]]":            "for each key",
		"1 ok read 1":                      "a read of a log",
	} {
		run(t, line, "error", says, afterSends(line))
		run(t, line, "error", "operation 7: ", afterSends(line))
	}
}

func checkText(t *testing.T, text string) checkers.Result {
	t.Helper()
	h, err := history.Read(strings.NewReader(text), "h")
	require.NoError(t, err)
	result, err := kafka.Checker{}.Check(t.Context(), checkers.Input{History: h})
	require.NoError(t, err)
	return result
}

func TestAKeyIsTheSameInAJSONMap(t *testing.T) {
	result := checkText(t, `{"process":0,"type":"ok","f":"send","value":[["send",7,[3,1]]]}
{"process":1,"type":"ok","f":"resume","value":[[7,0]]}
{"process":1,"type":"ok","f":"poll","value":[["poll",{"7":[[3,1]]}]]}`)
	require.Equal(t, checkers.Valid, result.Verdict)
}

func TestJepsensFields(t *testing.T) {
	const start = `{:process 0 :type :ok :f :send :value [[:send 1 [0 :a]]]}
{:process 0 :type :ok :f :send :value [[:send 1 [1 :b]]]}
{:process 1 :type :ok :f :poll :value [[:poll {1 [[0 :a] [1 :b]]}]]}
`
	const again = "{:process 1 :type :ok :f :poll :value [[:poll {1 [[1 :b] [0 :a]]}]] :rebalance-log [{:keys [%d]}]}"
	require.Empty(t, checkText(t, start+fmt.Sprintf(again, 1)).AnomalyTypes)
	require.ElementsMatch(t, []string{"int-nonmonotonic-poll", "nonmonotonic-poll"}, checkText(t, start+fmt.Sprintf(again, 2)).AnomalyTypes)
	require.Equal(t, []string{"poll-skip"}, checkText(t, start+`{:process 2 :type :ok :f :assign :value [1] :seek-to-beginning? true}
{:process 2 :type :ok :f :poll :value [[:poll {1 [[1 :b]]}]]}`).AnomalyTypes)
}

func TestALongPollIsShownAroundItsGap(t *testing.T) {
	var sends, records string
	for i := range 500 {
		sends += fmt.Sprintf("{:process 0 :type :ok :f :send :value [[:send 1 [%d %[1]d]]]}\n", i)
		if i != 300 {
			records += fmt.Sprintf("[%d %[1]d]", i)
		}
	}
	result := checkText(t, sends+`{:process 1 :type :ok :f :poll :value [[:poll {"1" [`+records+"]}]]}")
	require.ElementsMatch(t, []string{"int-poll-skip", "lost-write"}, result.AnomalyTypes)
	for _, anomaly := range result.Anomalies {
		require.Contains(t, anomaly.Ops[0].Text, "[300 300]")
		require.Contains(t, anomaly.Ops[1].Text, "[299 299] [301 301]")
		require.Less(t, len(anomaly.Ops[1].Text), 300)
	}
}
