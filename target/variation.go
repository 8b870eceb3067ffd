package target

import "github.com/onecopy-harness/onecopy/workloads"

// Varied is a target that says what may differ from one seed to the next, in a test that is asked to vary.
// Without it, only the load and the faults do and, in containers, the number of nodes.
type Varied interface {
	Variation() Variation
}

// A Variation lists what a seed may choose from. Repeating an item makes it likelier. Any field may be empty.
type Variation struct {
	Nodes     []int
	Workloads []workloads.Workload
	// Options are those of a [Configurable] target, each with the Choices to try.
	Options []Option
}
