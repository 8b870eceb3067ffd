package workloads_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/onecopy-harness/onecopy/workloads"
)

// Only an error that the client marks says that an operation did not happen.
func ExampleFail() {
	refused := workloads.Fail(errors.New("serialization failure"))
	fmt.Println(workloads.Outcome(nil), workloads.Outcome(refused), workloads.Outcome(context.DeadlineExceeded))
	// Output: ok fail info
}
