package linearizable

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/onecopy-harness/onecopy/checkers"
)

type outcome struct {
	verdict checkers.Verdict
	reason  string
}

func undecided(reason string) outcome { return outcome{verdict: checkers.Unknown, reason: reason} }

// A part is a piece of a history that can be decided by itself.
type part interface {
	// glance returns what can be told without a search, or else undecided(outOfSteps).
	precheck() outcome
	// takeTurn searches for about effort steps for each operation.
	takeTurn(l *limits, effort int64) outcome
}

const (
	firstEffort  = 512
	effortGrowth = 4
	// leastSize is the size that a smaller part counts as, since a short search is cheaper to finish than to repeat.
	leastSize = 128
)

func budgetFor(effort int64, operations int) int64 {
	size := int64(max(operations, leastSize))
	return min(effort, unlimited/size) * size
}

// decideAll gives the parts ever longer turns, so that a hard one cannot starve
// the others. It stops after the round in which a violation is found.
func decideAll[P part](l *limits, parts []P) []outcome {
	outcomes := make([]outcome, len(parts))
	inParallel(len(parts), func(i int) { outcomes[i] = parts[i].precheck() })
	for effort := int64(firstEffort); ; effort = min(effort*effortGrowth, unlimited) {
		inParallel(len(parts), func(i int) {
			if outcomes[i].reason == outOfSteps {
				outcomes[i] = parts[i].takeTurn(l, effort)
			}
		})
		if slices.Contains(outcomes, outcome{verdict: checkers.Invalid}) || !slices.Contains(outcomes, undecided(outOfSteps)) {
			return outcomes
		}
	}
}

func inParallel(n int, do func(int)) {
	var workers sync.WaitGroup
	var next atomic.Int64
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				do(i)
			}
		})
	}
	workers.Wait()
}
