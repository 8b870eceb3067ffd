package workloads

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// A QueueClient runs [Queue].
type QueueClient interface {
	// Enqueue returns nil once the queue has confirmed that it has the element.
	Enqueue(ctx context.Context, element int64) error
	// Dequeue takes an element without acknowledging it, and does not wait for one.
	// If the client is closed before it has acknowledged the element, the queue must deliver that again.
	Dequeue(ctx context.Context) (element int64, found bool, err error)
	// Acknowledge removes an element for good. It must [Fail] if this client does not have the element from Dequeue.
	Acknowledge(ctx context.Context, element int64) error
}

// Queue puts distinct elements into one queue, and takes and acknowledges them. At the end it drains the queue in the same way.
func Queue() Workload {
	return withSessions(Workload{
		Name:     "queue",
		About:    "enqueues, dequeues with acknowledgements, and a drain",
		Bind:     bind(invokeQueue),
		Checkers: always(queue.Checker{}),
		ReadOnly: []string{"dequeue"},
		Answer: func(op Op, answer history.Value) (history.Value, error) {
			switch {
			case op.F != "dequeue":
				return op.Value, nil
			case answer.Kind() != history.KindInt && !answer.IsNil():
				return answer, misfit(answer, "an integer, or null if the queue is empty")
			}
			return answer, nil
		},
		Probe: func(n int) Op { return Op{"enqueue", probeKey(n)} },
	}, newQueueSessions)
}

func invokeQueue(ctx context.Context, client QueueClient, op Op) (history.Value, error) {
	switch op.F {
	case "enqueue":
		return op.Value, client.Enqueue(ctx, integer(op.Value))
	case "ack":
		return op.Value, client.Acknowledge(ctx, integer(op.Value))
	}
	element, found, err := client.Dequeue(ctx)
	if !found {
		return history.Value{}, err
	}
	return history.Int(element), err
}

// queueState is what the sessions of one run share.
type queueState struct {
	random  *rand.Rand
	mayLose bool
	made    int64
	// owed has the elements that must still be in the queue, and gone those that may have left it.
	owed, gone map[history.Value]bool
}

type queueSession struct {
	*queueState
	// holding has what it has taken, and is yet to acknowledge.
	holding                []history.Value
	isDraining, foundEmpty bool
}

func newQueueSessions(random *rand.Rand, s Settings) func(client int) Session {
	shared := &queueState{random: random, mayLose: s.Delivery == string(queue.AtMostOnce), owed: map[history.Value]bool{}, gone: map[history.Value]bool{}}
	return func(int) Session { return &queueSession{queueState: shared} }
}

// Next lets a backlog build up and run down by turns, since a queue stores a long one differently.
func (s *queueSession) Next() Op {
	const turn = 400
	enqueuesInTen := 6 - 4*int(s.made/turn%2)
	switch {
	case len(s.holding) > 0 && s.random.IntN(4) > 0:
		return Op{"ack", s.holding[0]}
	case s.random.IntN(10) >= enqueuesInTen:
		return Op{F: "dequeue"}
	}
	s.made++
	return Op{"enqueue", history.Int(s.made)}
}

func (s *queueSession) Observe(op Op, outcome history.Type, answer history.Value) {
	switch {
	case op.F == "enqueue" && outcome == history.OK && !s.gone[op.Value]:
		s.owed[op.Value] = true
	case op.F == "ack":
		s.holding = slices.DeleteFunc(s.holding, func(element history.Value) bool { return element == op.Value })
		if outcome != history.Fail {
			s.gone[op.Value] = true
			delete(s.owed, op.Value)
		}
	case op.F == "dequeue" && outcome == history.OK:
		s.foundEmpty = answer.IsNil()
		if !s.foundEmpty {
			s.holding = append(s.holding, answer)
		}
	}
	if outcome == history.Info {
		s.holding = nil
	}
}

// Owed implements [overdue.Creditor].
func (s *queueSession) Owed() (overdue.Debt, bool) {
	if !s.isDraining {
		*s = queueSession{queueState: s.queueState, isDraining: true}
	}
	debt := overdue.Debt{IsShared: true, Reached: int64(len(s.gone)), Collect: overdue.Request{F: "dequeue"}}
	if len(s.holding) > 0 {
		debt.Collect = overdue.Request{F: "ack", Value: s.holding[0]}
		debt.IsFollowUp = true
		return debt, true
	}
	return debt, len(s.owed) > 0 && (!s.mayLose || !s.foundEmpty)
}
