package harness_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

func ExampleRun() {
	scratch, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	r, err := harness.Run(context.Background(), harness.Test{
		Target: refdb.Default(), Workload: workloads.Bank(), Nemesis: []string{"partition:bridge", "kill"},
		Time: 3 * time.Second, Runtime: harness.Sim, Out: filepath.Join(scratch, "run"),
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(r.Verdict, r.Checkers["atomic-commit"].Verdict)
	// Output: valid valid
}

func ExampleSweep() {
	err := harness.Sweep(context.Background(), harness.Test{Target: refdb.Default()}, 2, func(r *results.Results) {
		fmt.Println(r.Verdict)
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// valid
	// valid
}

// A run that failed is repeated from its spec, and made small.
func ExampleShrink() {
	scratch, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	buggy, err := refdb.New(map[string]string{"bug": "no-read-locks"})
	if err != nil {
		fmt.Println(err)
		return
	}
	failed, err := harness.Run(context.Background(), harness.Test{Target: buggy, Time: 2 * time.Second, Runtime: harness.Sim, Out: filepath.Join(scratch, "failed")})
	if err != nil {
		fmt.Println(err)
		return
	}
	test := harness.Repeat(failed.Spec, buggy, workloads.ListAppend())
	test.Out = filepath.Join(scratch, "small")
	small, err := harness.Shrink(context.Background(), test, failed)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(small.Verdict, len(small.Spec.Script.Steps) < 10)
	// Output: invalid true
}
