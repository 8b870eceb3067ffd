package checkers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A checker of your own goes in harness.Test.Checkers.
func ExampleFunc() {
	answered := checkers.Func("answered", func(_ context.Context, in checkers.Input) (checkers.Result, error) {
		var findings checkers.Findings
		for _, call := range in.History.Pairing().Calls {
			if call.Outcome == history.Info {
				findings.AddOps("no-answer", in.History, []int{call.Position()}, "An operation got no answer.")
			}
		}
		return findings.Result("every operation was answered"), nil
	})

	h := history.New(history.Op{Type: history.Invoke, Process: history.Int(0), F: "read"})
	result, err := answered.Check(context.Background(), checkers.Input{History: h})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answered.Name(), result.Verdict, result.AnomalyTypes)
	// Output: answered invalid [no-answer]
}
