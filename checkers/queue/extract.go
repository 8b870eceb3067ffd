package queue

import (
	"math"

	"github.com/onecopy-harness/onecopy/checkers/internal/keyed"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// A queue is what a history says of one. Times are positions in the history.
type queue struct {
	elements []element
	byValue  map[history.Value]int
	hasAcks  bool
	// The queue was last seen to be empty by the call that began at emptiedAfter, and ended at emptied.
	emptiedAfter, emptied int
	// openDequeues counts the indeterminate ones, each of which may have taken an element. An indeterminate drain may have taken any number.
	openDequeues int
	hasOpenDrain bool
}

// An element is all the enqueues of one value.
type element struct {
	value history.Value
	// attempts counts the enqueues that did not fail, acknowledged those that were ok, and owed those of them that came before the probes.
	attempts, acknowledged, owed int
	// deliveries counts dequeues and drains; removals, ok acks and drains; and openAcks, indeterminate acks.
	deliveries, removals, openAcks int

	firstAttempt, lastEnqueue, failedEnqueue       int
	firstDelivery, lastDelivery, lastDeliveryBegan int
	firstRemoval                                   int
}

const never = math.MaxInt

func (e *element) mayHaveLeft(needsAck bool) int {
	if needsAck {
		return e.removals + e.openAcks
	}
	return e.deliveries
}

func (q *queue) element(value history.Value) *element {
	i, known := q.byValue[value]
	if !known {
		i = len(q.elements)
		q.byValue[value] = i
		q.elements = append(q.elements, element{value: value, firstAttempt: never, failedEnqueue: never, firstDelivery: never, firstRemoval: never})
	}
	return &q.elements[i]
}

func extract(h *history.History) (queues []*queue, err error) {
	hasKeys := keyed.HasField(h)
	byKey := map[history.Value]*queue{}
	calls := h.Pairing().Calls
	for _, call := range calls {
		var key history.Value
		if hasKeys {
			key, err = keyed.Field(h, call)
		}
		if err != nil {
			return nil, err
		}
		q := byKey[key]
		if q == nil {
			q = &queue{byValue: map[history.Value]int{}, emptiedAfter: history.None}
			byKey[key] = q
			queues = append(queues, q)
		}
		if err := q.add(h, call); err != nil {
			return nil, err
		}
	}
	return queues, nil
}

func (q *queue) add(h *history.History, call history.Call) error {
	request := h.At(call.Request())
	switch request.F {
	case "enqueue":
		value := request.Value
		if value.IsNil() {
			value = h.At(call.Position()).Value // the client chose it
		}
		if value.IsNil() && call.Outcome != history.Fail {
			return h.Errorf(call.Request(), "this enqueue has no element")
		}
		q.element(value).addEnqueue(call, request.Phase)
	case "dequeue":
		q.addDequeue(call, h.At(call.Position()))
	case "ack":
		q.hasAcks = true
		q.addAck(call, request.Value)
	case "drain":
		return q.addDrain(h, call)
	default:
		return h.Errorf(call.Request(), "the total-queue model has no operation %.40q; it has enqueue, dequeue, ack and drain", request.F)
	}
	return nil
}

// began is 0 for a call whose invocation is not in the history, since it may have begun at any time.
func began(call history.Call) int { return max(0, int(call.Invoke)) }

func (e *element) addEnqueue(call history.Call, phase history.Phase) {
	if call.Outcome == history.Fail {
		e.failedEnqueue = call.Position()
		return
	}
	e.attempts++
	e.firstAttempt = min(e.firstAttempt, began(call))
	if call.Outcome != history.OK {
		return
	}
	e.acknowledged++
	if phase != history.PhaseProbe {
		e.owed++
		e.lastEnqueue = max(e.lastEnqueue, call.Position())
	}
}

func (q *queue) addDequeue(call history.Call, answer history.Op) {
	switch {
	case call.Outcome == history.Info:
		q.openDequeues++
	case call.Outcome == history.Fail:
	case !answer.Value.IsNil():
		q.element(answer.Value).addDelivery(call)
	case overdue.IsMarked(answer):
		// One empty answer shows nothing, since a broker may hold an element for a consumer that has gone.
		q.noteEmpty(call)
	}
}

func (e *element) addDelivery(call history.Call) {
	e.deliveries++
	e.firstDelivery = min(e.firstDelivery, call.Position())
	e.lastDelivery = call.Position()
	e.lastDeliveryBegan = began(call)
}

func (e *element) addRemoval(call history.Call) {
	e.removals++
	e.firstRemoval = min(e.firstRemoval, call.Position())
}

func (q *queue) addAck(call history.Call, value history.Value) {
	switch call.Outcome {
	case history.OK:
		q.element(value).addRemoval(call)
	case history.Info:
		q.element(value).openAcks++
	default:
	}
}

func (q *queue) addDrain(h *history.History, call history.Call) error {
	q.hasOpenDrain = q.hasOpenDrain || call.Outcome == history.Info
	if call.Outcome != history.OK {
		return nil
	}
	drained := h.At(call.Position()).Value
	if drained.Kind() != history.KindVector && drained.Kind() != history.KindSet && !drained.IsNil() {
		return h.Errorf(call.Position(), "this drain has the value %s, where the total-queue model needs a list of elements", drained.Brief())
	}
	for value := range drained.Items() {
		q.element(value).addDelivery(call)
		q.element(value).addRemoval(call)
	}
	q.noteEmpty(call)
	return nil
}

func (q *queue) noteEmpty(call history.Call) {
	q.emptiedAfter = call.Request()
	q.emptied = call.Position()
}
