package model

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
)

// WithOwn returns a run's usual checkers, and then a program's own. One of its own keeps its name even if
// a later release has a checker of that name. That one still runs, as "built-in-NAME", so no violation is missed.
func WithOwn(usual, own []checkers.Checker) []checkers.Checker {
	all := slices.Clone(usual)
	for i, checker := range all {
		isNamesake := func(other checkers.Checker) bool { return other.Name() == checker.Name() }
		if slices.ContainsFunc(own, isNamesake) {
			all[i] = checkers.Func("built-in-"+checker.Name(), checker.Check)
		}
	}
	return append(all, own...)
}
