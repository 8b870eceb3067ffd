// Package queue checks that what goes into a queue comes out, as Jepsen's total-queue does. It does not check the order.
package queue

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Delivery is what a queue promises.
type Delivery string

// The promises. None of them allows an element that nobody enqueued.
const (
	AtLeastOnce Delivery = "at-least-once"
	AtMostOnce  Delivery = "at-most-once"
	// ExactlyOnce still lets an element be delivered again until it has been acknowledged.
	ExactlyOnce Delivery = "exactly-once"
)

// ParseDelivery takes the empty name for [AtLeastOnce].
func ParseDelivery(name string) (Delivery, error) {
	known := []string{string(AtLeastOnce), string(AtMostOnce), string(ExactlyOnce)}
	name = cmp.Or(name, known[0])
	if !slices.Contains(known, name) {
		return "", words.Unknown("delivery", name, known)
	}
	return Delivery(name), nil
}

// Checker checks a history of enqueue, dequeue, ack and drain. If the history has any ack, an element that is dequeued
// stays in the queue until it is acknowledged. An element may be enqueued several times, and a :key field names a queue.
type Checker struct {
	// Delivery defaults to AtLeastOnce.
	Delivery Delivery
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "total-queue" }

type check struct {
	witness.Findings
	promise Delivery
	history *history.History
	// These count elements. A loss is excused if an indeterminate dequeue may have taken it, and undrained if nobody looked for it.
	enqueued, delivered, recovered, duplicated, lost, excused, undrained int
}

// Check implements [checkers.Checker].
func (checker Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	promise, err := ParseDelivery(string(checker.Delivery))
	if err != nil {
		return checkers.Result{}, err
	}
	queues, err := extract(in.History)
	if err != nil {
		return checkers.Result{}, err
	}
	c := check{promise: promise, history: in.History}
	for _, q := range queues {
		c.checkQueue(q)
	}
	return c.conclude(), nil
}

func (c *check) checkQueue(q *queue) {
	var missing []*element
	short := 0
	for i := range q.elements {
		e := &q.elements[i]
		c.enqueued += e.acknowledged
		c.delivered += e.deliveries
		c.recovered += max(0, min(e.deliveries, e.attempts)-e.acknowledged)
		c.checkDeliveries(q, e)
		owed := e.owed - e.mayHaveLeft(q.hasAcks)
		switch {
		case owed <= 0:
		case q.emptiedAfter < e.lastEnqueue || q.hasOpenDrain:
			c.undrained += owed
		default:
			missing = append(missing, e)
			short += owed
		}
	}
	// A dequeue that is not acknowledged takes nothing for good, whatever came of it.
	if !q.hasAcks && short <= q.openDequeues {
		c.excused += short
		return
	}
	c.lost += short
	if c.promise != AtMostOnce {
		for _, e := range missing {
			c.Add("lost", e.lastEnqueue, func() checkers.Anomaly { return c.explainLoss(q, e, short) })
		}
	}
}

func (c *check) checkDeliveries(q *queue, e *element) {
	if e.deliveries == 0 {
		return
	}
	if e.attempts == 0 || e.firstDelivery < e.firstAttempt {
		c.Add("unexpected", e.firstDelivery, func() checkers.Anomaly { return c.explainUnexpected(e) })
		return
	}
	if e.deliveries <= e.attempts {
		return
	}
	c.duplicated++
	cameBackAfterItsAck := e.attempts == 1 && e.firstRemoval < e.lastDeliveryBegan
	isForbidden := !q.hasAcks || e.removals > e.attempts || cameBackAfterItsAck
	if c.promise == AtMostOnce || c.promise == ExactlyOnce && isForbidden {
		c.Add("duplicated", e.lastDelivery, func() checkers.Anomaly { return c.explainDuplicate(q, e) })
	}
}

func (c *check) conclude() checkers.Result {
	result := c.Result(fmt.Sprintf("%s enqueued and %s delivered, %s", words.Count(c.enqueued, "element"), words.Number(c.delivered), c.promise))
	note := func(count int, format string) {
		if count > 0 {
			result.Notes = append(result.Notes, fmt.Sprintf(format, words.Count(count, "element")))
		}
	}
	note(c.recovered, "The queue recovered %s whose enqueue was indeterminate.")
	note(c.excused, "Indeterminate dequeues may have taken the %s that never came out.")
	if !c.Has("duplicated") {
		note(c.duplicated, "The queue duplicated %s, as its promise allows.")
	}
	if c.promise == AtMostOnce {
		note(c.lost, "The queue lost %s, as its promise allows.")
	}
	switch {
	case c.undrained > 0 && c.promise != AtMostOnce:
		result.Doubt("the queue was not drained to its end, so it may still have %s", words.Count(c.undrained, "element"))
	case c.delivered == 0:
		basis.Untested(&result, "no element was delivered")
	}
	return result
}
