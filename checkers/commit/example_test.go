package commit_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/commit"
	"github.com/onecopy-harness/onecopy/history"
)

func ExampleChecker() {
	events := new(history.Events)
	err := events.Read(strings.NewReader(`
		{"site":"a","type":"begin","txn":"t1"}
		{"site":"b","type":"vote","txn":"t1","value":"no"}
		{"site":"a","type":"decide","txn":"t1","value":"commit"}`), "example")
	if err != nil {
		log.Fatal(err)
	}
	result, err := commit.Checker{}.Check(context.Background(), checkers.Input{Events: events})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Anomalies[0].Type, result.Anomalies[0].Summary)
	// Output: AC2 a committed t1, but b voted no.
}
