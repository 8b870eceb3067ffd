package nemesis_test

import (
	"fmt"
	"log"
	"time"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func ExampleRequest_Plan() {
	plan, err := nemesis.Request{
		Faults: []string{"partition:one", "kill"}, Nodes: []string{"n1", "n2", "n3"}, Time: 6 * time.Second, Seed: 1,
	}.Plan()
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range plan {
		fmt.Printf("at %s for %s: %s\n", f.At, f.For, f)
	}
	// Output:
	// at 739ms for 1.266s: kill of n2 and n3
	// at 3.252s for 1.157s: partition of n1 from the rest
}
