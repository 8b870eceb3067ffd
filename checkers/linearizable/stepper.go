package linearizable

import (
	"cmp"
	"slices"
)

// A stepper is the model that both searches use. It applies an ok operation to a state, after whichever info
// operations that one needs.
type stepper struct {
	*infoPool
	// width is the most alternatives that a state keeps, or unlimitedReuse.
	width int
	// truncated is set once the width has made the search drop something that was not dominated. A
	// linearization that it finds is still real, but a failure then proves nothing.
	truncated bool
	// halted counts a step, and reports whether the search has run out of steps, time or memory.
	halted func() bool
}

// unlimitedReuse is the width of a search in which an info operation may take effect any number of times. Such
// a search has nothing to count, so it is quick and needs no bound. It allows every real linearization and some
// false ones, so its failure proves a violation and its success proves nothing.
const unlimitedReuse = 0

func newStepper(of *infoPool, width int, m *meter) *stepper {
	return &stepper{infoPool: of, width: width, halted: func() bool { return m.mustStop(false) }}
}

// advance returns the state after a completed operation, and whether it is possible.
func (s *stepper) advance(o *object, current state, op operation) (state, bool) {
	if o.appends {
		return s.stepText(o.texts, current, op)
	}
	return s.step(current, op.move)
}

// step is advance for a key without appends.
//
// It uses info operations only if the move needs a value that the object does not hold. That loses nothing.
// Take any linearization, and the run of info operations between two ok ones. If the second ok operation is a
// write, or needs the value that the first one left, the run can be deleted: every ok operation still gets its
// result, and more info operations are left for later.
func (s *stepper) step(current state, m move) (state, bool) {
	next := state{m.to, current.infoInvoked, current.alternatives}
	if m.from == anything || m.from == current.value || current.value == anything {
		return next, true
	}
	if s.width == unlimitedReuse {
		return next, s.reaches(current, nil, []int32{m.from})
	}
	next.alternatives = nil
	for _, alt := range current.alternatives {
		routes := 0
		s.eachRoute(current, alt.used, []int32{m.from}, func(after usedOps) bool {
			next.alternatives = addToAntichain(next.alternatives, alternative{used: after})
			routes++
			return routes <= 4*s.width
		})
		s.truncated = s.truncated || routes > 4*s.width
	}
	// The order decides only what a truncated search keeps. It prefers to use few operations, and then to save
	// writes, since a write can stand in for any cas to the same value.
	slices.SortFunc(next.alternatives, func(a, b alternative) int {
		return cmp.Or(
			cmp.Compare(len(a.used), len(b.used)),
			cmp.Compare(s.writes(a.used), s.writes(b.used)),
			slices.Compare(a.used, b.used))
	})
	if len(next.alternatives) > s.width {
		next.alternatives = next.alternatives[:s.width]
		s.truncated = true
	}
	return next, len(next.alternatives) > 0
}

// eachRoute visits the sets of unused info operations that take the object from its current value to path[0],
// until visit returns false. It works backwards: path has the values from the goal to the one that is still to
// be reached.
//
// A route is a chain of cas operations that starts from the current value or with one write, and that has no
// value twice. Any other run of info operations contains such a route, which dominates it: delete whatever
// precedes its last write, and every loop.
func (s *stepper) eachRoute(current state, used usedOps, path []int32, visit func(usedOps) bool) bool {
	if s.halted() {
		return false
	}
	into := s.into[path[len(path)-1]]
	// If a cas leads straight from the current value to the last of path, no other route to that value needs
	// trying. Suppose that a linearization takes another one here. If it never uses this cas, the cas can
	// replace that route. If it uses the cas later, the two can change places, since the object holds this same
	// value when the cas runs, both end at the same value, and both have been invoked by now and never expire.
	for _, kind := range into {
		if s.kinds[kind].from == current.value && s.available(kind, current.infoInvoked, used) {
			return visit(used.with(kind))
		}
	}
	for _, kind := range into {
		if s.kinds[kind].from != anything || !s.available(kind, current.infoInvoked, used) {
			continue
		}
		if !visit(used.with(kind)) {
			return false
		}
	}
	for _, kind := range into {
		from := s.kinds[kind].from
		if from == anything || slices.Contains(path, from) || !s.available(kind, current.infoInvoked, used) {
			continue
		}
		if !s.reaches(current, used, append(path, from)) {
			continue
		}
		if !s.eachRoute(current, used.with(kind), append(path, from), visit) {
			return false
		}
	}
	return true
}

// reaches reports whether unused info operations lead from the current value to the last of path, without
// passing the rest of it. If they do not, no route ends with that path, so eachRoute can skip it. There can be
// exponentially many such dead ends.
func (s *stepper) reaches(current state, used usedOps, path []int32) bool {
	reached := slices.Clone(path)
	for i := len(path) - 1; i < len(reached); i++ {
		for _, kind := range s.into[reached[i]] {
			switch from := s.kinds[kind].from; {
			case !s.available(kind, current.infoInvoked, used):
			case from == anything || from == current.value:
				return true
			case !slices.Contains(reached, from):
				reached = append(reached, from)
			}
		}
	}
	return false
}
