package linearizable

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// A move takes an object from one value to another. Values are numbered, from 0 for the initial one. A read of
// v is a move from v to v, and a cas is one from its old value to its new. A write is a move from anything. An
// append is a move from extended, and its to is the string that it adds.
type move struct{ from, to int32 }

const (
	anything = -1
	extended = -2
)

func (m move) needsValue() bool { return m.from >= 0 }

func (m move) changes() bool { return m.from != m.to }

type operation struct {
	move
	call history.Call
	// shown is the value that the check goes by, in the form in which the file has it.
	shown history.Value
}

func byInvocation(a, b operation) int { return cmp.Compare(a.call.Invoke, b.call.Invoke) }

func byCompletion(a, b operation) int { return cmp.Compare(a.call.Complete, b.call.Complete) }

// An object is one register, mutex or key, and its operations in order of invocation.
type object struct {
	history *history.History
	key     history.Value
	keyed   bool
	appends bool
	values  []history.Value
	numbers map[history.Value]int32
	// completed are the ok operations, and indeterminate the info ones that could matter.
	completed, indeterminate []operation
	// ineffective are the changes that failed or that nothing can have seen. Only witnesses mention them.
	ineffective []operation
	// latest is, for each of completed, the last completion among the operations up to that one.
	latest   []int32
	infoPool *infoPool
	texts    *textTrie

	// The object is invalid once it has a proof, or a part that a search has refuted.
	proof   *proof
	refuted *refutation
	// passed holds the windows that need no second look.
	passed map[span]bool
	// porcupineFailed is set once a longer turn would not help Porcupine.
	porcupineFailed bool
}

func (o *object) number(v history.Value) int32 {
	n, known := o.numbers[v]
	if !known {
		n = int32(len(o.values))
		o.numbers[v] = n
		o.values = append(o.values, v)
	}
	return n
}

// add files an operation by its outcome. An operation that is not ok need not be in a linearization, and if it
// changes nothing, having it there helps no other. So it is dropped.
func (o *object) add(op operation) {
	switch {
	case op.call.Outcome == history.OK:
		o.completed = append(o.completed, op)
	case !op.changes():
	case op.call.Outcome == history.Info:
		o.indeterminate = append(o.indeterminate, op)
	default:
		o.ineffective = append(o.ineffective, op)
	}
}

// index prepares the object for searches, once it has all its operations.
func (o *object) index() {
	slices.SortStableFunc(o.completed, byInvocation)
	slices.SortStableFunc(o.indeterminate, byInvocation)
	o.latest = make([]int32, len(o.completed))
	latest := int32(history.None)
	for i, op := range o.completed {
		latest = max(latest, op.call.Complete)
		o.latest[i] = latest
	}
	if !o.appends {
		o.dropUnobservable()
	}
	o.infoPool = newInfoPool(o.indeterminate)
	if o.appends {
		o.texts = newTextTrie(o)
	}
}

// neededUntil returns, for each value, the last completion among the given operations that may depend on the
// object's holding it, or -1. An operation depends on the value that it needs, and on each value from which a
// chain of info cas operations, all invoked before it completed, leads there.
func (o *object) neededUntil(completed []operation) []int32 {
	neededUntil := slices.Repeat([]int32{-1}, len(o.values))
	for _, op := range completed {
		if op.needsValue() {
			neededUntil[op.from] = max(neededUntil[op.from], op.call.Complete)
		}
	}
	for changed := true; changed; {
		changed = false
		for _, op := range slices.Backward(o.indeterminate) {
			until := neededUntil[op.to]
			if op.needsValue() && until > op.call.Invoke && until > neededUntil[op.from] {
				neededUntil[op.from] = until
				changed = true
			}
		}
	}
	return neededUntil
}

// dropUnobservable sets aside each info operation that was invoked after the last need for its result.
//
// If a linearization has such an operation, no ok read or cas comes between it and the next write: the first
// would depend on its result (neededUntil), and yet have completed before it was invoked. So only info cas
// operations come there. Deleting it together with those leaves a valid linearization.
func (o *object) dropUnobservable() {
	neededUntil := o.neededUntil(o.completed)
	var kept []operation
	for _, op := range o.indeterminate {
		if neededUntil[op.to] > op.call.Invoke {
			kept = append(kept, op)
		} else {
			o.ineffective = append(o.ineffective, op)
		}
	}
	o.indeterminate = kept
}

// filter returns the operations that meet a condition, in a new slice.
func filter(ops []operation, keep func(operation) bool) []operation {
	var kept []operation
	for _, op := range ops {
		if keep(op) {
			kept = append(kept, op)
		}
	}
	return kept
}
