package linearizable_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/history"
)

func ExampleChecker() {
	h, err := history.Read(strings.NewReader(`
		{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
		{:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value nil}`), "example")
	if err != nil {
		log.Fatal(err)
	}
	result, err := linearizable.Checker{Model: linearizable.CASRegister}.Check(context.Background(), checkers.Input{History: h})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict, result.Anomalies[0].Ops[0].Text)
	// Output: invalid ok read nil, process 1
}
