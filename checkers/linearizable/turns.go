package linearizable

import (
	"runtime"
	"slices"
	"sync"

	"github.com/onecopy-harness/onecopy/checkers"
)

type outcome struct {
	verdict checkers.Verdict
	reason  string
}

func undecided(reason string) outcome { return outcome{verdict: checkers.Unknown, reason: reason} }

// A part is a piece of a history that can be decided by itself.
type part interface {
	// precheck returns what can be told without a search, or else undecided(outOfSteps).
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

// decideAll gives the parts ever longer turns, so that a hard one cannot starve the others.
//
// A history is linearizable exactly when each part is. So one invalid part settles the verdict, and decideAll
// stops after the round in which it finds one.
func decideAll[P part](l *limits, parts []P) []outcome {
	outcomes := slices.Repeat([]outcome{undecided(outOfSteps)}, len(parts))
	playRound(parts, outcomes, P.precheck)
	for effort := int64(firstEffort); ; effort = min(effort*effortGrowth, unlimited) {
		playRound(parts, outcomes, func(p P) outcome { return p.takeTurn(l, effort) })
		if slices.Contains(outcomes, outcome{verdict: checkers.Invalid}) || !slices.Contains(outcomes, undecided(outOfSteps)) {
			return outcomes
		}
	}
}

// playRound gives a turn to each part that more steps could decide. It has one worker for each core, because a
// goroutine for each part, as errgroup would start, slows down a history of many small keys.
func playRound[P part](parts []P, outcomes []outcome, turn func(P) outcome) {
	open := make(chan int, len(parts))
	for i := range parts {
		if outcomes[i].reason == outOfSteps {
			open <- i
		}
	}
	close(open)
	var workers sync.WaitGroup
	for range min(len(open), runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := range open {
				outcomes[i] = turn(parts[i])
			}
		})
	}
	workers.Wait()
}
