package linearizable

import "github.com/anishathalye/porcupine"

// An input is what Porcupine is given for an operation.
type input struct {
	operation
	role role
	// isPlaced is set once it is in the part of a linearization that is settled.
	isPlaced bool
}

type role uint8

const (
	// completes is an ok operation.
	completes role = iota
	// invokesInfo is the invocation of an info operation, which adds it to the pool. It takes no time, so
	// Porcupine orders it after everything that had completed by then. Whatever uses the info operation comes
	// later still, which keeps real-time order.
	invokesInfo
)

// Porcupine's clock runs at two ticks to a position, which leaves room to close a search in between.
func tick(position int32) int64 { return 2 * int64(position) }

// A porcupineSearch is one run of Porcupine, which goes depth first and so passes most valid histories at once.
// An order that it finds is a real linearization. Its failure is never taken as a verdict, since the width or
// the meter may have caused it.
type porcupineSearch struct {
	*stepper
	window window
	meter  *meter
	// furthest is the latest invocation that the search got as far as trying.
	furthest int32
}

func newPorcupineSearch(w window, width int, m *meter) *porcupineSearch {
	return &porcupineSearch{stepper: newStepper(w.object.infoPool, width, m), window: w, meter: m}
}

func (s *porcupineSearch) passes() bool {
	return porcupine.CheckOperations(s.model(), s.window.operations())
}

func (s *porcupineSearch) model() porcupine.Model {
	return porcupine.Model{
		Init: func() any { return s.window.initialState() },
		Step: func(before, in, _ any) (bool, any) {
			current, _ := before.(*state)
			op, _ := in.(*input)
			next, ok := s.apply(*current, op)
			switch {
			case !ok:
				return false, nil
			case next.equal(current):
				return true, current
			}
			return true, new(next)
		},
		Equal: func(a, b any) bool {
			x, _ := a.(*state)
			y, _ := b.(*state)
			return x.equal(y)
		},
		Hash: func(of any) uint64 {
			current, _ := of.(*state)
			return current.hash()
		},
	}
}

func (w window) initialState() *state {
	o := w.object
	initial := &state{infoInvoked: int32(invokedBy(o.indeterminate, w.after)), alternatives: []alternative{{}}}
	switch {
	case w.after != theStart:
		initial.value = anything
	case o.appends:
		initial.alternatives[0].text = o.texts.extend(emptyText, 0)
	}
	return initial
}

// apply refuses everything once a limit is passed, which unwinds Porcupine at once.
func (s *porcupineSearch) apply(current state, op *input) (state, bool) {
	if s.meter.mustStop(len(current.alternatives) > 16) {
		return current, false
	}
	s.furthest = max(s.furthest, op.call.Invoke)
	switch {
	case op.role == invokesInfo:
		current.infoInvoked++
	case current.value == anything && op.call.Invoke <= s.window.after: // it may have come before the window
	default:
		return s.advance(s.window.object, current, op.operation)
	}
	return current, true
}

// operations returns the window in Porcupine's form.
func (w window) operations() []porcupine.Operation {
	infos := w.object.indeterminate
	infos = infos[invokedBy(infos, w.after):invokedBy(infos, w.until)]
	ops := make([]porcupine.Operation, 0, len(infos)+len(w.completed))
	for _, op := range infos {
		at := tick(op.call.Invoke)
		ops = append(ops, porcupine.Operation{Input: &input{operation: op, role: invokesInfo}, Call: at, Return: at})
	}
	for _, op := range w.completed {
		ops = append(ops, porcupine.Operation{Input: &input{operation: op, role: completes}, Call: tick(op.call.Invoke), Return: tick(op.call.Complete)})
	}
	return ops
}
