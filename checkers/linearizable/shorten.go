package linearizable

import (
	"fmt"
	"slices"
)

// A shortener cuts a refuted window down to the operations that matter, in the manner of delta debugging.
//
// Each cut is a relaxation: if the window had a linearization before the cut, it has one after. A cut is kept
// only if a new search still gets stuck at the same operation. So what is left refutes the whole history, and
// running out of budget only makes the witness longer.
type shortener struct {
	refutation
	limits *limits
	// each is the budget of one trial, and left that of them all.
	each, left int64
}

func (r *refutation) prove(l *limits) *proof {
	s := shortener{refutation: *r, limits: l, each: 2*r.steps + 20_000, left: 8*r.steps + 1_000_000}
	s.window = r.object.window(span{r.after, r.stuck.call.Complete})
	s.startLate()
	s.cut(s.others(func(op operation) bool { return !op.changes() }), drop)
	s.cut(s.others(operation.needsValue), weaken)
	supplies := s.supplies()
	s.cut(s.others(func(op operation) bool { return !op.needsValue() && !supplies(op) }), drop)
	return s.proof()
}

// try keeps a window if it is still refuted.
func (s *shortener) try(w window) bool {
	if s.left <= 0 {
		return false
	}
	m := s.limits.meter(min(s.each, s.left))
	refuted := s.isRefuted(w, m)
	s.left -= m.steps + int64(len(w.completed))
	if refuted {
		s.window = w
	}
	return refuted
}

// isRefuted tries unlimitedReuse first, since that is quick and leaves the fewest operations in the witness.
func (s *shortener) isRefuted(w window, m *meter) bool {
	// A window may start with more unused info operations and more values than the search met there, and so
	// need more width.
	for _, width := range slices.Compact([]int{unlimitedReuse, 4 * s.width}) {
		f := newFrontier(w, width, m)
		stuck := f.run()
		if stuck != nil && stuck.call == s.stuck.call && !f.truncated && m.gaveUp == "" {
			return true
		}
	}
	return false
}

// startLate looks for the latest start, by doubling the distance from the stuck operation and then halving it.
func (s *shortener) startLate() {
	o := s.object
	startAt := func(i int) bool { return o.before(i) <= s.after || s.try(o.window(span{o.before(i), s.until})) }
	tooLate := invokedBy(o.completed, s.stuck.call.Invoke)
	distance := 1
	for !startAt(tooLate - distance) {
		tooLate -= distance
		distance *= 2
	}
	for distance > 1 {
		distance /= 2
		if !startAt(tooLate - distance) {
			tooLate -= distance
		}
	}
}

func (s *shortener) others(keep func(operation) bool) []operation {
	return filter(s.completed, func(op operation) bool { return op.call != s.stuck.call && keep(op) })
}

// A relaxation returns what stands in for an operation, and false if nothing does.
type relaxation func(operation) (operation, bool)

// weaken makes a write of a read or a cas, so that the witness need not show where its value came from. The
// write succeeds wherever the original did, and leaves the same value.
func weaken(op operation) (operation, bool) { return op.unconditional(), true }

// drop is a relaxation only for a read, which changes nothing, and for a write or an append that nothing left
// in the window can have seen (supplies). In a linearization, only appends and info operations come between
// such a change and the next write. So it can be deleted, together with those info operations, and every read
// and cas still gets its value.
func drop(op operation) (operation, bool) { return op, false }

// cut relaxes as many of some operations as it can: all at once, or else half by half.
func (s *shortener) cut(ops []operation, relax relaxation) {
	if len(ops) == 0 || s.left <= 0 {
		return
	}
	w := s.window
	w.completed = nil
	rest := ops
	for _, op := range s.completed {
		kept := true
		if len(rest) > 0 && rest[0].call == op.call {
			op, kept = relax(op)
			rest = rest[1:]
		}
		if kept {
			w.completed = append(w.completed, op)
		}
	}
	if !s.try(w) && len(ops) > 1 {
		s.cut(ops[:len(ops)/2], relax)
		s.cut(ops[len(ops)/2:], relax)
	}
}

// supplies returns a test of whether a change can lead to a value that the window needs.
// Such a change stays in the witness, since leaving it out would make any read look impossible.
func (w window) supplies() func(operation) bool {
	o := w.object
	readers := filter(w.completed, operation.needsValue)
	if o.appends {
		return func(op operation) bool {
			return slices.ContainsFunc(readers, func(get operation) bool {
				return op.call.Invoke < get.call.Complete && o.texts.isPartOf(op, get)
			})
		}
	}
	neededUntil := o.neededUntil(readers)
	return func(op operation) bool { return neededUntil[op.to] > op.call.Invoke }
}

func (s *shortener) proof() *proof {
	o := s.object
	p := o.newProof(s.stuck)
	p.span = s.span
	stuck := p.number(s.stuck)
	p.reason = fmt.Sprintf("no order of the operations below leaves the value %s for %s", o.values[s.stuck.from].Brief(), stuck)
	for _, op := range slices.Concat(s.completed, filter(o.indeterminate[:invokedBy(o.indeterminate, s.until)], s.supplies())) {
		p.require(op)
	}
	if s.after == theStart {
		p.say("The value was %s at the start.", o.values[0].Brief())
	}
	for _, op := range p.operations() {
		if op.call != s.stuck.call {
			p.say("%s%s %s.", p.cite(op), o.invokedAt(op), relation(op.call, s.stuck.call, stuck))
		}
	}
	if s.after != theStart {
		p.say("No earlier value helps, and no other operation in this stretch writes a value that matters.")
	} else {
		p.say("No other operation before the end of %s writes a value that matters.", stuck)
	}
	return p
}

// invokedAt gives the start of an operation that goes by its end, so that a reader can order any two.
func (o *object) invokedAt(op operation) string {
	if lineOf(op.call) == op.call.Request() {
		return ""
	}
	return fmt.Sprintf(", invoked at %d,", o.history.At(op.call.Request()).Index)
}
