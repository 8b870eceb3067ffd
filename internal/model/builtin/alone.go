package builtin

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/causal"
)

// ForCluster leaves out what a run of so many nodes gives nothing to check: a single site delivers no messages.
func ForCluster(all []checkers.Checker, nodes int) []checkers.Checker {
	return slices.DeleteFunc(slices.Clone(all), func(c checkers.Checker) bool {
		_, isCausal := c.(causal.Checker)
		return isCausal && nodes == 1
	})
}
