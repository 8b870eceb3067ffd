package isolation

import (
	"cmp"
	"slices"
)

// A search orders the write chains of every key so that the graph stays acyclic. Each pair of one key's chains
// is a constraint of a polygraph: one of the two comes first, and either choice brings its own edges.
//
// There are quadratically many pairs, so it does not list them. It keeps one topological order of all points,
// starting from the order of completion, and looks at two chains only when they overlap, that is when the edges
// of neither choice all run forwards. It then chooses which goes first and adds the edges. When a choice closes
// a cycle, it learns which earlier choices were to blame, as a SAT solver does.
//
// Both answers are sound. If no chains overlap, the order meets a choice for every pair, so it is a solution.
// If the pairs that it did look at cannot be ordered, then neither can all of them. Most pairs never overlap,
// so the work is near-linear for a history that a real database produced, although the problem is NP-complete.
type search struct {
	*incrementalOrder
	learner
	// Variable v is whether pairs[v][0] precedes pairs[v][1].
	pairs    [][2]int32
	variable map[[2]int32]int32
	// edgesBefore[i] is how many edges there were before trail[i] added its own.
	edgesBefore []int

	// A group is one key's chains. groupOfKey has none for a key without any.
	groupOfKey []int32
	// toRecheck has the groups that may have overlapping chains, and needsRecheck marks them.
	toRecheck    []int32
	needsRecheck []bool
	sorted       []int32
}

type searchOutcome uint8

const (
	ordered searchOutcome = iota
	refuted
	gaveUp
)

func newSearch(v view, points []int32) *search {
	groups := int32(len(v.firstChain) - 1)
	s := &search{
		incrementalOrder: newIncrementalOrder(v, points),
		variable:         map[[2]int32]int32{},
		groupOfKey:       filled(v.keys.len(), none),
		needsRecheck:     make([]bool, groups),
	}
	for group := range groups {
		write := v.chains[v.firstChain[group]].firstWrite
		s.groupOfKey[v.mops[write].key] = group
		s.recheck(group)
	}
	return s
}

func (s *search) recheck(group int32) {
	if group != none && !s.needsRecheck[group] {
		s.needsRecheck[group] = true
		s.toRecheck = append(s.toRecheck, group)
	}
}

func (s *search) recheckKeysOf(t int32) {
	for m := s.firstMop[t]; m < s.firstMop[t+1]; m++ {
		s.recheck(s.groupOfKey[s.mops[m].key])
	}
}

// run ends when no group has overlapping chains, which makes s.points a valid order. After giving up, it can go
// on from where it was.
//
// It sorts a group's chains by their first commit and compares only neighbours. That is enough, because
// precedes is transitive. If A precedes B, then A's last write and its readers are placed before B's first
// write. Known edges lead from there to B's last write, and if B precedes C, that is placed before C's first
// write.
func (s *search) run(b *budget) searchOutcome {
	s.budget = b
	if !s.applyChoices() {
		return refuted
	}
	for len(s.toRecheck) > 0 {
		group := s.toRecheck[0]
		s.toRecheck = s.toRecheck[1:]
		s.needsRecheck[group] = false
		s.sorted = s.sorted[:0]
		for chain := s.firstChain[group]; chain < s.firstChain[group+1]; chain++ {
			s.sorted = append(s.sorted, chain)
		}
		slices.SortFunc(s.sorted, func(a, b int32) int { return cmp.Compare(s.start(a), s.start(b)) })
		for i := 1; i < len(s.sorted); i++ {
			if !s.budget.spend(8) {
				s.recheck(group)
				return gaveUp
			}
			a := s.sorted[i-1]
			b := s.sorted[i]
			// b can precede a only if a choice has moved points since the sort. The group is then queued again.
			if s.precedes(a, b) || s.precedes(b, a) {
				continue
			}
			s.recheck(group)
			// The pair's variable has no value yet, or that choice's edges would hold and the chains would not
			// overlap. The choice may move points and leave s.sorted out of date, which is why the group is
			// queued again.
			s.decide(s.guess(a, b))
			acyclic := s.applyChoices()
			if !acyclic {
				return refuted
			}
		}
	}
	if len(s.edgesBefore) < len(s.trail) {
		return gaveUp // the budget ended before every choice had its edges
	}
	return ordered
}

func (s *search) start(chain int32) int32 {
	return s.place[s.commitOf(s.mops[s.chains[chain].firstWrite].txn)]
}

// stepsIfBefore visits the edges that hold if one chain precedes another, while visit returns true: the earlier
// chain's last write, and each read of that version, precede the later chain's first write. Its other writes
// and their readers have known edges that lead to its last write, so they need none.
func (v *view) stepsIfBefore(earlier, later int32, visit func(step) bool) bool {
	first := v.chains[later].firstWrite
	to := v.mops[first].txn
	last := v.chains[earlier].lastWrite
	if !visit(step{v.mops[last].txn, to, last, first, ww | implied}) {
		return false
	}
	if v.allowed&rw == 0 {
		return true
	}
	for _, read := range v.chains[earlier].reads {
		if !visit(step{v.mops[read].txn, to, read, first, rw}) {
			return false
		}
	}
	return true
}

func (s *search) precedes(earlier, later int32) bool {
	return s.stepsIfBefore(earlier, later, func(edge step) bool {
		from, to := s.ends(edge.from, edge.to, edge.kind)
		return s.place[from] < s.place[to]
	})
}

// guess puts a first, as it is now, unless only the other way agrees with real time. Databases mostly keep real
// time even where they do not promise it. A wrong guess costs only time, since a conflict reverses it.
func (s *search) guess(a, b int32) literal {
	if !s.agreesWithRealTime(a, b) && s.agreesWithRealTime(b, a) {
		a, b = b, a
	}
	pair := [2]int32{min(a, b), max(a, b)}
	v, known := s.variable[pair]
	if !known {
		v = s.newVariable()
		s.variable[pair] = v
		s.pairs = append(s.pairs, pair)
	}
	return newLiteral(v, a == pair[0])
}

func (s *search) agreesWithRealTime(earlier, later int32) bool {
	return s.stepsIfBefore(earlier, later, func(edge step) bool {
		return !finishesBefore(s.txns[edge.to], s.txns[edge.from])
	})
}

// applyChoices adds the edges of every choice made, backing out of those that close
// cycles. It returns false if no choices can avoid one.
func (s *search) applyChoices() bool {
	for len(s.edgesBefore) < len(s.trail) {
		choice := s.trail[len(s.edgesBefore)]
		s.edgesBefore = append(s.edgesBefore, len(s.added))
		conflict := s.addEdges(choice)
		if conflict == none {
			conflict = s.propagate(choice)
		}
		if conflict == none {
			continue
		}
		kept, ok := s.learn(conflict)
		if !ok {
			return false
		}
		s.truncate(s.edgesBefore[kept])
		s.edgesBefore = s.edgesBefore[:kept]
		if !s.budget.spend(64) {
			// The caller gives up at its next step, before it looks at another pair.
			return true
		}
	}
	return true
}

// addEdges returns the clause that a choice breaks, or none.
func (s *search) addEdges(choice literal) (conflict int32) {
	pair := s.pairs[choice.variable()]
	if !choice.isPositive() {
		pair[0], pair[1] = pair[1], pair[0]
	}
	acyclic := s.stepsIfBefore(pair[0], pair[1], func(edge step) bool {
		from, to := s.ends(edge.from, edge.to, edge.kind)
		if !s.add(from, to, choice) {
			return false
		}
		// The points that did not move keep their order among themselves. So two chains can come to overlap
		// only if a transaction that reads or writes their key has moved.
		for _, point := range s.moved {
			if t := s.nodeOf(point); s.isTxn(t) {
				s.recheckKeysOf(t)
			}
		}
		return true
	})
	if acyclic {
		return none
	}
	txns, choices := s.path()
	return s.forbid(append(choices, choice), txns)
}
