package linearizable

import (
	"cmp"
	"slices"

	"github.com/anishathalye/porcupine"
)

// Porcupine copies a set of all the operations at each step, so its cost grows with the square of their number.
// A long object is therefore given to it a stretch at a time, of which the end serves only to look ahead.
const stretchLength, lookAhead = 768, 96

// A trail is an order of some operations, from the last back to the first, and the state that it leaves.
type trail struct {
	state
	last   *input
	before *trail
}

// passesInStretches builds one linearization piece by piece. Each piece is the start of a valid order of all that had been
// invoked by then, so no operation that is left over has to come before any in it. A piece is never taken
// back, so a failure proves nothing.
func (s *porcupineSearch) passesInStretches() bool {
	waiting := s.window.operations()
	slices.SortStableFunc(waiting, func(a, b porcupine.Operation) int { return cmp.Compare(a.Call, b.Call) })
	current := *s.window.initialState()
	var stretch []porcupine.Operation
	for len(waiting) > stretchLength {
		stretch = append(stretch, waiting[:stretchLength]...)
		settledBy := waiting[stretchLength-lookAhead].Call
		waiting = waiting[stretchLength:]
		found := s.orderUntil(current, stretch, waiting[0].Call-1)
		if found == nil {
			return false
		}
		for found.last != nil && tick(found.last.call.Invoke) >= settledBy {
			found = found.before
		}
		current = found.state
		for ; found.last != nil; found = found.before {
			found.last.isPlaced = true
		}
		stretch = slices.DeleteFunc(stretch, func(op porcupine.Operation) bool { return op.Input.(*input).isPlaced })
	}
	return s.orderUntil(current, append(stretch, waiting...), tick(theEnd)+1) != nil
}

// orderUntil finds an order that has every operation which completed before a time, and perhaps others. Without one it returns nil.
func (s *porcupineSearch) orderUntil(start state, ops []porcupine.Operation, until int64) (found *trail) {
	model := porcupine.Model{
		Init: func() any { return &trail{state: start} },
		Step: func(before, in, _ any) (bool, any) {
			current := before.(*trail)
			op, isOperation := in.(*input)
			if found == nil && !isOperation {
				found = current
			}
			if found != nil {
				return true, found
			}
			next, ok := s.apply(current.state, op)
			if !ok {
				return false, nil
			}
			return true, &trail{next, op, current}
		},
		Equal: func(a, b any) bool { return found == nil && a.(*trail).equal(&b.(*trail).state) },
		Hash:  func(of any) uint64 { return of.(*trail).hash() },
	}
	porcupine.CheckOperations(model, append(ops, porcupine.Operation{Call: until, Return: until}))
	return found
}
