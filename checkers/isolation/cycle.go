package isolation

import "slices"

// A step is an edge between two transactions, with any hubs and moments left out.
type step struct {
	from, to int32
	// fromMop and toMop are none for session and real-time steps.
	fromMop, toMop int32
	kind           kind
}

// A cycle's steps each start where the one before ends.
type cycle []step

// A class is Adya's name for a cycle. Each is allowed by more levels than the one before.
type class uint8

const (
	g0 class = iota
	g1c
	gSingle
	gNonadjacent
	g2Item
)

var classNames = [...]string{"G0", "G1c", "G-single", "G-nonadjacent", "G2-item"}

// classForbiddenFrom is the weakest strength that forbids each class.
var classForbiddenFrom = [...]strength{uncommitted, committed, snapshot, snapshot, serial}

// A shape is a cycle's class, and the order of the clients that it needs.
type shape struct {
	class    class
	ordering ordering
	// phantom is set if it has the anti-dependency of a scan.
	phantom bool
}

// isG2 is true of Adya's G2 where it is not also G2-item. The milder classes have one name for both kinds of read.
func (s shape) isG2() bool { return s.class == g2Item && s.phantom }

var orderingSuffixes = [...]string{anyOrder: "", sessionOrder: "-process", realtimeOrder: "-realtime"}

func (s shape) String() string {
	if s.isG2() {
		return "G2" + orderingSuffixes[s.ordering]
	}
	return classNames[s.class] + orderingSuffixes[s.ordering]
}

func (c cycle) shape() shape {
	var all kind
	antiDependencies, adjacent := 0, false
	for i, s := range c {
		all |= s.kind
		if s.kind&rw != 0 {
			antiDependencies++
			next := c[(i+1)%len(c)]
			adjacent = adjacent || next.kind&rw != 0
		}
	}
	s := shape{phantom: slices.ContainsFunc(c, func(s step) bool { return s.kind.isPhantom() })}
	switch {
	case adjacent:
		s.class = g2Item
	case antiDependencies > 1:
		s.class = gNonadjacent
	case all&(rw|implied) != 0:
		s.class = gSingle
	case all&wr != 0:
		s.class = g1c
	}
	switch {
	case all&realtime != 0:
		s.ordering = realtimeOrder
	case all&session != 0:
		s.ordering = sessionOrder
	}
	return s
}

// A hop is an arc and the node that it leads into.
type hop struct{ arc, to int32 }

// collapse turns a closed walk, which ends at a transaction, into a simple cycle.
func (g *graph) collapse(walk []hop) cycle {
	var c cycle
	var s step
	for _, h := range walk {
		mops := dependency{from: none, to: none}
		if d := g.depOf(h.arc); d != none {
			mops = g.deps[d]
		}
		if from := g.source[h.arc]; g.isTxn(from) {
			s = step{from: from, fromMop: mops.from, kind: g.kinds[h.arc]}
		}
		if g.isTxn(h.to) {
			s.to = h.to
			s.toMop = mops.to
			c = append(c, s)
		}
	}
	return c.simplified()
}

// simplified cuts out loops and joins runs of session or real-time steps. It starts the cycle at its earliest
// transaction.
//
// A walk that passes a transaction twice splits there into two cycles, and the one of the lower class is kept.
// If the walk had no two rw edges in a row, at least one of the two has none either, so a level that forbade
// the walk forbids what is kept.
func (c cycle) simplified() cycle {
	startsAt := make(map[int32]int, len(c))
	for j, s := range c {
		if i, repeated := startsAt[s.from]; repeated {
			inner := c[i:j]
			outer := slices.Concat(c[:i], c[j:])
			if inner.shape().class <= outer.shape().class {
				return inner.simplified()
			}
			return outer.simplified()
		}
		startsAt[s.from] = j
	}
	// Starting at a step with a key keeps a run from wrapping round the end.
	first := max(0, slices.IndexFunc(c, func(s step) bool { return s.fromMop != none }))
	var joined cycle
	for _, s := range slices.Concat(c[first:], c[:first]) {
		if n := len(joined); n > 0 && s.fromMop == none && joined[n-1].fromMop == none {
			// Session order followed by real time is real time, which is the larger kind.
			joined[n-1].to = s.to
			joined[n-1].kind = max(s.kind, joined[n-1].kind)
		} else {
			joined = append(joined, s)
		}
	}
	earliest := 0
	for i, s := range joined {
		if s.from < joined[earliest].from {
			earliest = i
		}
	}
	return slices.Concat(joined[earliest:], joined[:earliest])
}

// cycleThrough returns a shortest cycle through a point that is on one.
func (v *view) cycleThrough(start int32) cycle {
	type link struct{ arc, point int32 }
	next := map[int32]link{}
	for queue := []int32{start}; len(queue) > 0; queue = queue[1:] {
		point := queue[0]
		for arc, end := v.arcs(point); arc < end; arc++ {
			before := v.predecessor(point, arc)
			if _, seen := next[before]; before != none && !seen {
				next[before] = link{arc, point}
				queue = append(queue, before)
			}
		}
		if _, closed := next[start]; closed {
			break
		}
	}
	var walk []hop
	for point := start; ; {
		l := next[point]
		if v.nodeOf(l.point) != v.nodeOf(point) {
			walk = append(walk, hop{l.arc, v.nodeOf(l.point)})
		}
		point = l.point
		if point == start {
			break
		}
	}
	return v.collapse(v.endingAtTxn(walk))
}

func (g *graph) endingAtTxn(walk []hop) []hop {
	end := 1 + slices.IndexFunc(walk, func(h hop) bool { return g.isTxn(h.to) })
	return slices.Concat(walk[end:], walk[:end])
}
