package queue_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/internal/notation"
)

const elements = 3

type step struct {
	function, outcome string
	element           int
}

// A place is where an element is, as far as the oracle's queue goes.
type place int

const (
	_ place = iota // not yet enqueued
	// inDoubt follows an indeterminate enqueue or ack, which may take effect at any later time.
	inDoubt
	inside
	gone
)

// An oracle tries everything that a queue with some promise could do. The steps follow one another, and a drain comes last.
type oracle struct {
	promise queue.Delivery
	hasAcks bool
}

// explains takes the number of indeterminate dequeues that are yet to take effect, which they can best do at the very end.
func (o oracle) explains(steps []step, state [elements]place, open int) bool {
	if len(steps) == 0 {
		left := len(slices.DeleteFunc(state[:], func(p place) bool { return p != inside }))
		return left <= open || o.promise == queue.AtMostOnce
	}
	s := steps[0]
	becomes := func(p place) bool {
		next := state
		next[s.element] = p
		return o.explains(steps[1:], next, open)
	}
	now := state[s.element]
	isThere := now == inside || now == inDoubt || now == gone && o.promise == queue.AtLeastOnce
	switch {
	case s.outcome == "fail":
		return becomes(now)
	case s.function == "enqueue" && s.outcome == "ok":
		return becomes(inside)
	case s.function == "enqueue":
		return becomes(inDoubt)
	case s.function == "dequeue" && s.outcome == "info" && !o.hasAcks:
		return o.explains(steps[1:], state, open+1)
	case s.function == "dequeue" && s.outcome == "info":
		return becomes(now)
	case s.function == "dequeue" && o.hasAcks && o.promise != queue.AtMostOnce:
		return isThere && becomes(now)
	case s.function == "dequeue":
		return isThere && becomes(gone)
	case s.outcome == "info" && now != gone:
		return becomes(inDoubt)
	}
	return becomes(gone)
}

// randomSteps enqueues each element once at most, and acknowledges only what has been delivered.
func randomSteps(random *rand.Rand, withAcks bool) (steps []step) {
	var isEnqueued, isHeld [elements]bool
	for range 2 + random.IntN(9) {
		s := step{"dequeue", []string{"ok", "ok", "ok", "ok", "info", "fail"}[random.IntN(6)], random.IntN(elements)}
		switch {
		case !isEnqueued[s.element] && random.IntN(10) > 0:
			s.function = "enqueue"
			isEnqueued[s.element] = true
		case withAcks && isHeld[s.element] && random.IntN(4) > 0:
			s.function = "ack"
			isHeld[s.element] = false
		default:
			isHeld[s.element] = isHeld[s.element] || s.outcome == "ok"
		}
		steps = append(steps, s)
	}
	return steps
}

func TestTheCheckerAgreesWithTheOracle(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(6000) {
		random := rand.New(rand.NewPCG(seed, 0))
		steps := randomSteps(random, seed%2 == 0)
		var text []string
		for process, s := range steps {
			text = append(text, fmt.Sprint(process, " ", s.outcome, " ", s.function, " ", s.element))
		}
		o := oracle{promise: []queue.Delivery{queue.AtLeastOnce, queue.AtMostOnce, queue.ExactlyOnce}[seed%3]}
		o.hasAcks = slices.ContainsFunc(steps, func(s step) bool { return s.function == "ack" })
		result, err := queue.Checker{Delivery: o.promise}.Check(t.Context(), checkers.Input{History: notation.History(append(text, "99 ok drain []")...)})
		require.NoError(t, err)
		require.Equal(t, o.explains(steps, [elements]place{}, 0), result.Verdict != checkers.Invalid,
			"seed %d, %s: %v\n%s", seed, o.promise, result.AnomalyTypes, strings.Join(text, "\n"))
		for _, anomaly := range append(result.AnomalyTypes, string(result.Verdict)) {
			seen[anomaly]++
		}
	}
	require.Len(t, seen, 6, "every verdict and anomaly should come up: %v", seen)
}
