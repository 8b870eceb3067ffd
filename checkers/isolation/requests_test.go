package isolation_test

import (
	"testing"

	"github.com/onecopy-harness/onecopy/checkers/internal/checktest"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/history"
)

func TestAReplyMustAnswerItsRequest(t *testing.T) {
	answered := func(request, reply string) []string { return []string{"0 invoke run " + request, "0 ok run " + reply} }
	checktest.Run(t, isolation.Checker{Model: isolation.RWRegister}, []checktest.Case{
		{Name: "a write is dropped", Want: "error", Says: "lacks the step [:w 1 1]", History: answered("[[:r 1] [:w 1 1]]", "[[:r 1]]")},
		{Name: "a write is changed", Want: "error", Says: "lacks the step", History: answered("[[:w 1 1]]", "[[:w 1 2]]")},
		{Name: "a write is added", Want: "error", Says: "which its request lacks", History: answered("[[:r 1]]", "[[:r 1] [:w 1 1]]")},
		{Name: "a read is added", Want: "valid", History: answered("[[:w 1 1]]", "[[:r 1] [:w 1 1]]")},
		{Name: "the client chooses the value", Want: "valid", Says: "no read succeeded", History: answered("[[:w 1 nil]]", "[[:w 1 1]]")},
		{Name: "the client chooses the steps", Want: "valid", Says: "no write succeeded", History: answered("nil", "[[:r 1]]")},
	})
}

func TestRegistersMayStartWithAValue(t *testing.T) {
	const update = "0 ok run [[:r 1 0] [:w 1 1]]"
	checktest.Run(t, isolation.Checker{Model: isolation.RWRegister, InitialValue: history.Int(0)}, []checktest.Case{
		{Name: "in turn", Want: "valid", History: []string{update, "1 ok run [[:r 1 1] [:r 2 0]]"}},
		{Name: "stale", Want: "G-single-realtime", History: []string{update, "1 ok run [[:r 1 0]]"}},
		{Name: "gone", Want: "garbage-read", History: []string{update, "1 ok run [[:r 2 nil]]"}},
		{Name: "written again", Want: "error", Says: "initial value", History: []string{"0 ok run [[:w 1 0]]"}},
	})
}
