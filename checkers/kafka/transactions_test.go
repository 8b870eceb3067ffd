package kafka_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/kafka"
)

func TestTransactions(t *testing.T) {
	overlapping := func(first, second string, more ...string) []string {
		return append([]string{"0 invoke send nil", "1 invoke send nil", "0 ok send " + first, "1 ok send " + second}, more...)
	}
	interleaved := overlapping("[[:send 1 [0 :a]] [:send 1 [2 :c]]]", "[[:send 1 [1 :b]]]", polls("2", "ok", "[0 :a] [1 :b] [2 :c]"))
	opposed := overlapping("[[:send 1 [0 :a]] [:send 2 [1 :y]]]", "[[:send 1 [1 :b]] [:send 2 [0 :x]]]", "2 ok poll [[:poll {1 [[0 :a] [1 :b]], 2 [[0 :x] [1 :y]]}]]")
	pollsLater := overlapping("[[:send 1 [0 :a]] [:poll {2 [[0 :x]]}]]", "[[:send 1 [1 :b]] [:send 2 [0 :x]]]", polls("2", "ok", "[0 :a] [1 :b]"))
	checktest.Run(t, kafka.Checker{}, []checktest.Case{
		{Name: "interleaved sends", Want: "valid", Says: "int-send-skip and G0", History: interleaved},
		{Name: "a cycle that needs the order of sends", Want: "valid", Says: "G1c", History: pollsLater},
		{Name: "each polls the other", Want: "G1c", History: overlapping("[[:send 1 [0 :a]] [:poll {2 [[0 :x]]}]]", "[[:send 2 [0 :x]] [:poll {1 [[0 :a]]}]]")},
		{Name: "aborted", Want: "G1a", History: afterSends("0 fail send [[:send 1 :d] [:send 2 :e]]", polls("1", "ok", all+"[30 :d]"))},
		{Name: "aborted and unread", Want: "valid", History: afterSends("0 fail send [[:send 1 [22 :d]] [:send 2 :e]]", polls("1", "ok", all))},
		{Name: "its own", Want: "precommitted-read", History: []string{"0 ok send [[:send 1 [0 :a]] [:poll {1 [[0 :a]]}]]"}},
		{Name: "sends go back", Want: "int-nonmonotonic-send", History: []string{"0 ok send [[:send 1 [5 :a]] [:send 1 [4 :b]]]"}},
		{Name: "two polls go on", Want: "valid", History: afterSends("1 ok poll [[:poll {1 [" + a + "]}] [:poll {1 [" + b + c + "]}]]")},
		{Name: "two polls skip", Want: "int-poll-skip", History: afterSends("1 ok poll [[:poll {1 [" + a + "]}] [:poll {1 [" + c + "]}]]")},
		{Name: "two polls repeat", Want: "int-nonmonotonic-poll", History: afterSends("1 ok poll [[:poll {1 [" + all + "]}] [:poll {1 [" + c + "]}]]")},
		{Name: "torn", Want: "lost-write", History: afterSends("2 info send [[:send 1 [22 :d]] [:send 2 [0 :e]]]", "1 ok poll [[:poll {2 [[0 :e]]}]]", polls("3", "ok", all))},
		{Name: "indeterminate and unread", Want: "valid", History: afterSends("2 info send [[:send 1 [22 :d]] [:send 2 [0 :e]]]", polls("3", "ok", all))},
		{Name: "a reply drops a send", Want: "error", Says: "of its request", History: []string{"0 invoke send [[:send 1 :a] [:send 1 :b]]", "0 ok send [[:send 1 [0 :a]]]"}},
		{Name: "a poll without a result", Want: "unknown", Says: "no result", History: afterSends(polls("1", "ok", a), "2 ok crash nil", "2 ok assign [1]", "2 ok poll [[:poll]]")},
	})
	checktest.Run(t, kafka.Checker{Isolated: true}, []checktest.Case{
		{Name: "isolated in one log", Want: "int-send-skip", History: interleaved},
		{Name: "isolated in two logs", Want: "G0", History: opposed},
		{Name: "isolated with a poll", Want: "G1c", History: pollsLater},
		{Name: "one after another", Want: "valid", History: afterSends("1 ok send [[:poll {1 ["+all+"]}] [:send 1 [30 :d]] [:send 1 [32 :e]]]", polls("1", "ok", "[30 :d] [32 :e]"))},
	})
}
