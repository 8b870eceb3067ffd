package linearizable

import (
	"cmp"
	"slices"
)

// spares spends a stock for one search.
type stepper struct {
	*infoPool
	// width is the most ways that a state keeps, or reusable to let every spare be used again and again.
	width int
	// narrowed is set once a way has been dropped, after which a failure proves nothing.
	truncated bool
	// halted reports whether the search has run out of time or memory.
	halted func() bool
}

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
	// Short ways first, and then those that keep writes, which can stand in for any cas.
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

// eachRoute visits the ways of getting from the current value to the last of
// path, and on along path backwards, until visit returns false.
func (s *stepper) eachRoute(current state, used usedOps, path []int32, visit func(usedOps) bool) bool {
	if s.halted() {
		return false
	}
	into := s.into[path[len(path)-1]]
	// Any other route could later do a direct move's job, so the direct move is the one to spend.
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

// reaches reports whether unspent spares lead to the last of path without passing the rest of it.
// That keeps eachRoute out of dead ends, of which there can be exponentially many.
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
