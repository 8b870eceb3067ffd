package queue

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

func (c *check) name(position int) string {
	return fmt.Sprintf("%d%s", c.history.At(position).Index, witness.On(c.history, position))
}

func (c *check) witness(e *element, positions []int, format string, args ...any) checkers.Anomaly {
	positions = slices.DeleteFunc(positions, func(position int) bool { return position == never })
	slices.Sort(positions)
	return witness.New(c.history, slices.Compact(positions), []history.Value{e.value}, fmt.Sprintf(format, args...))
}

func (c *check) explainLoss(q *queue, e *element, short int) checkers.Anomaly {
	fate := "never came out"
	switch {
	case e.deliveries > 0 && q.hasAcks:
		fate = "was delivered and not acknowledged, and never came back"
	case e.deliveries > 0:
		fate = "came out less often than it went in"
	}
	anomaly := c.witness(e, []int{e.lastEnqueue, e.firstDelivery, q.emptied}, "The element %s, which operation %s enqueued, %s, though operation %s left the queue empty.",
		e.value.Brief(), c.name(e.lastEnqueue), fate, c.name(q.emptied))
	if !q.hasAcks && q.openDequeues > 0 {
		anomaly.Steps = []string{fmt.Sprintf("In all %s never came out, and %s cannot have taken so many. This one may be among those that they took.",
			words.Count(short, "element"), words.Count(q.openDequeues, "indeterminate dequeue"))}
	}
	return anomaly
}

func (c *check) explainUnexpected(e *element) checkers.Anomaly {
	why := "nobody had enqueued"
	if e.attempts == 0 && e.failedEnqueue != never {
		why = "only a failed enqueue had"
	}
	return c.witness(e, []int{e.firstDelivery, e.failedEnqueue, e.firstAttempt}, "Operation %s delivered the element %s, which %s.",
		c.name(e.firstDelivery), e.value.Brief(), why)
}

func (c *check) explainDuplicate(q *queue, e *element) checkers.Anomaly {
	anomaly := c.witness(e, []int{e.firstAttempt, e.firstDelivery, e.firstRemoval, e.lastDelivery},
		"The element %s was enqueued %s and delivered %s, last by operation %s.",
		e.value.Brief(), words.Count(e.attempts, "time"), words.Count(e.deliveries, "time"), c.name(e.lastDelivery))
	if q.hasAcks && e.removals > 0 {
		anomaly.Steps = []string{fmt.Sprintf("Operation %s had taken it for good.", c.name(e.firstRemoval))}
	}
	return anomaly
}
