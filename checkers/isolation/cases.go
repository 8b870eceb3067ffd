package isolation

import (
	"fmt"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
)

// A caseSplit shows that every order of some writes leads to a cycle. It is
// either a cycle, or a pair of chains and a caseSplit for each order of them.
type caseSplit struct {
	cycle cycle
	pair  [2]int32
	cases [2]*caseSplit
}

func (c *caseSplit) eachCycle(visit func(cycle)) {
	if c.cycle != nil {
		visit(c.cycle)
		return
	}
	c.cases[0].eachCycle(visit)
	c.cases[1].eachCycle(visit)
}

func (c *caseSplit) txns() []int32 {
	var txns []int32
	c.eachCycle(func(found cycle) { txns = append(txns, found.txns()...) })
	slices.Sort(txns)
	return slices.Compact(txns)
}

func (c *caseSplit) uses(steps []step) bool {
	used := false
	c.eachCycle(func(found cycle) {
		if slices.ContainsFunc(found, func(s step) bool { return slices.Contains(steps, s) }) {
			used = true
		}
	})
	return used
}

// A caseSplitter redoes a refutation on a few transactions, by plain case analysis
// that a person can follow.
type caseSplitter struct {
	view
	budget *budget
	member map[int32]bool
	// from lists the edges out of each point.
	from map[int32][]step
}

// explainRefutation turns a failed search into a case split on a set of transactions from which none can be
// dropped, as far as the budget lets it tell. Leaving out transactions or pairs only removes edges, so a case
// split on what remains refutes the whole history too.
func explainRefutation(s *search, b *budget) checkers.Anomaly {
	txns, variables := s.core()
	pairs := make([][2]int32, len(variables))
	for i, v := range variables {
		pairs[i] = s.pairs[v]
	}
	sp := caseSplitter{view: s.view, budget: b}
	best := sp.refuteWithin(txns, pairs)
	if best == nil {
		return checkers.Anomaly{
			Type: shape{class: s.widestClass()}.String(),
			Summary: fmt.Sprintf("Every order of the writes of %s leads to a cycle. There are too many cases to list.",
				s.names(txns)),
			Ops: s.newProof(txns).ops(),
		}
	}
	for _, t := range best.txns() {
		needed := best.txns()
		i, found := slices.BinarySearch(needed, t)
		if !found {
			continue
		}
		others := slices.Delete(needed, i, i+1)
		smaller := sp.refuteWithin(others, pairs)
		if smaller != nil {
			best = smaller
		}
	}
	return sp.anomaly(best)
}

func (v *view) widestClass() class {
	if v.split == 1 {
		return gNonadjacent
	}
	return g2Item
}

func (sp *caseSplitter) refuteWithin(txns []int32, pairs [][2]int32) *caseSplit {
	if !sp.budget.spend(len(txns) * len(txns)) {
		return nil
	}
	sp.member = map[int32]bool{}
	sp.from = map[int32][]step{}
	for _, t := range txns {
		sp.member[t] = true
	}
	for _, to := range txns {
		sp.push(sp.stepsInto(to))
		for _, from := range txns {
			if sp.allowed&session != 0 && sameSessionBefore(sp.txns[from], sp.txns[to]) {
				sp.push([]step{{from, to, none, none, session}})
			} else if sp.allowed&realtime != 0 && finishesBefore(sp.txns[from], sp.txns[to]) {
				sp.push([]step{{from, to, none, none, realtime}})
			}
		}
	}
	// If one order of a pair adds no edge among the members, choosing that order is always harmless, so the
	// pair cannot help to refute them.
	relevant := slices.DeleteFunc(slices.Clone(pairs), func(pair [2]int32) bool {
		return len(sp.assume(pair, 0)) == 0 || len(sp.assume(pair, 1)) == 0
	})
	return sp.refute(relevant)
}

// stepsInto returns the members' known dependencies that lead to a transaction.
func (sp *caseSplitter) stepsInto(to int32) []step {
	var steps []step
	for arc := sp.firstArc[to]; arc < sp.firstArc[to+1]; arc++ {
		if sp.depOf(arc) == none || sp.kinds[arc]&^sp.allowed != 0 {
			continue
		}
		first := arc
		end := arc + 1
		if hub := sp.source[arc]; !sp.isTxn(hub) {
			first = sp.firstArc[hub]
			end = sp.firstArc[hub+1]
		}
		for start := first; start < end; start++ {
			if from := sp.source[start]; sp.member[from] {
				steps = append(steps, step{
					from:    from,
					to:      to,
					fromMop: sp.deps[sp.depOf(start)].from,
					toMop:   sp.deps[sp.depOf(arc)].to,
					kind:    sp.kinds[start],
				})
			}
		}
	}
	return steps
}

// assume returns the members' edges that hold if pair[first] comes first.
func (sp *caseSplitter) assume(pair [2]int32, first int) []step {
	var steps []step
	sp.stepsIfBefore(pair[first], pair[1-first], func(s step) bool {
		if sp.member[s.from] && sp.member[s.to] {
			steps = append(steps, s)
		}
		return true
	})
	return steps
}

func (sp *caseSplitter) push(steps []step) {
	for _, s := range steps {
		from, _ := sp.ends(s.from, s.to, s.kind)
		sp.from[from] = append(sp.from[from], s)
	}
}

func (sp *caseSplitter) pop(steps []step) {
	for _, s := range steps {
		from, _ := sp.ends(s.from, s.to, s.kind)
		sp.from[from] = sp.from[from][:len(sp.from[from])-1]
	}
}

// refute returns nil if the pairs have an order without a cycle, or if the budget runs out.
func (sp *caseSplitter) refute(pairs [][2]int32) *caseSplit {
	if len(pairs) == 0 {
		return nil
	}
	if !sp.budget.spend(1) {
		return nil
	}
	// Prefer a pair for which both orders, or failing that one, end at once in a cycle.
	var split caseSplit
	chosen := 0
	mostClosed := -1
	for i, pair := range pairs {
		candidate := caseSplit{pair: pair}
		closed := 0
		for first := range 2 {
			if found := sp.shortestCycle(sp.assume(pair, first)); found != nil {
				candidate.cases[first] = &caseSplit{cycle: found}
				closed++
			}
		}
		if closed > mostClosed {
			split = candidate
			chosen = i
			mostClosed = closed
		}
	}
	rest := slices.Delete(slices.Clone(pairs), chosen, chosen+1)
	for first := range 2 {
		if split.cases[first] != nil {
			continue
		}
		assumed := sp.assume(split.pair, first)
		sp.push(assumed)
		split.cases[first] = sp.refute(rest)
		sp.pop(assumed)
		// If this case is not refuted, neither is the whole. If it is refuted without the assumed edges, the
		// same argument holds for the other case, and the split is not needed.
		if result := split.cases[first]; result == nil || !result.uses(assumed) {
			return result
		}
	}
	return &split
}

// shortestCycle returns the shortest cycle that one of the steps would close, or nil.
func (sp *caseSplitter) shortestCycle(steps []step) cycle {
	var best cycle
	for _, s := range steps {
		found := sp.cycleClosedBy(s)
		if found != nil && (best == nil || len(found) < len(best)) {
			best = found
		}
	}
	return best
}

func (sp *caseSplitter) cycleClosedBy(s step) cycle {
	goal, start := sp.ends(s.from, s.to, s.kind)
	paths := map[int32]cycle{start: {s}}
	for queue := []int32{start}; len(queue) > 0 && paths[goal] == nil; queue = queue[1:] {
		point := queue[0]
		if !sp.budget.spend(len(sp.from[point]) + 1) {
			break
		}
		if commit := sp.commitOf(sp.nodeOf(point)); paths[commit] == nil {
			paths[commit] = paths[point]
			queue = append(queue, commit)
		}
		for _, next := range sp.from[point] {
			if _, to := sp.ends(next.from, next.to, next.kind); paths[to] == nil {
				paths[to] = append(slices.Clip(paths[point]), next)
				queue = append(queue, to)
			}
		}
	}
	return paths[goal]
}

// anomaly names a case split after its mildest cycle: whatever the order of the
// writes was, the database did at least that.
func (sp *caseSplitter) anomaly(split *caseSplit) checkers.Anomaly {
	var mildest shape
	var shown cycle
	split.eachCycle(func(found cycle) {
		s := found.shape()
		mildest.ordering = max(mildest.ordering, s.ordering)
		if shown == nil || s.class >= mildest.class {
			mildest.class = s.class
			shown = found
		}
	})
	p := sp.newProof(split.txns())
	sp.support(p, split, nil)
	return checkers.Anomaly{
		Type:    mildest.String(),
		Summary: fmt.Sprintf("%s cannot be put in any order: every order of their writes leads to a cycle.", sp.names(split.txns())),
		Steps:   sp.tellCases(split, "", map[step]bool{}),
		Ops:     p.ops(),
		Cycle:   sp.edges(shown),
	}
}

// support adds what each case rests on. The assumed steps rest on the chains alone.
func (sp *caseSplitter) support(p *proof, split *caseSplit, assumed []step) {
	for _, s := range split.cycle {
		if slices.Contains(assumed, s) {
			p.add(s.fromMop, s.toMop)
		} else {
			p.addStep(s)
		}
	}
	if split.cycle != nil {
		return
	}
	for first := range 2 {
		p.addChain(sp.chains[split.pair[first]])
		inCase := slices.Clone(assumed)
		sp.stepsIfBefore(split.pair[first], split.pair[1-first], func(s step) bool {
			inCase = append(inCase, s)
			return true
		})
		sp.support(p, split.cases[first], inCase)
	}
}

func (sp *caseSplitter) tellCases(split *caseSplit, indent string, assumed map[step]bool) []string {
	if split.cycle != nil {
		return sp.sentences(split.cycle, indent, func(s step) string {
			if assumed[s] {
				return fmt.Sprintf("%s, and in this case %s's %s is later", sp.tell(s.fromMop), sp.name(s.to), sp.noun(s.toMop))
			}
			return sp.reason(s)
		})
	}
	under := func(first int, indent string) []string {
		inCase := maps.Clone(assumed)
		sp.stepsIfBefore(split.pair[first], split.pair[1-first], func(s step) bool {
			inCase[s] = true
			return true
		})
		return sp.tellCases(split.cases[first], indent, inCase)
	}
	first := 0
	if split.cases[0].cycle == nil {
		first = 1
	}
	suppose := indent + "Suppose that " + sp.tellOrder(split.pair, first) + ". Then:"
	lines := slices.Concat([]string{suppose}, under(first, indent+"  "))
	otherwise := indent + "That leads to a cycle, so " + sp.tellOrder(split.pair, 1-first)
	if split.cases[1-first].cycle != nil {
		return slices.Concat(lines, []string{otherwise + ". But then:"}, under(1-first, indent+"  "))
	}
	return slices.Concat(lines, []string{otherwise + "."}, under(1-first, indent))
}

func (sp *caseSplitter) tellOrder(pair [2]int32, first int) string {
	tellChain := func(i int32) string {
		s := sp.chains[i]
		text := sp.nameOf(s.firstWrite) + "'s " + sp.noun(s.firstWrite)
		if s.lastWrite != s.firstWrite {
			text += fmt.Sprintf(" (with its updates up to %s's %s)", sp.nameOf(s.lastWrite), sp.valueOf(s.lastWrite))
		}
		return text
	}
	key := sp.keyOf(sp.chains[pair[0]].firstWrite)
	return fmt.Sprintf("on key %s, %s precedes %s", key, tellChain(pair[first]), tellChain(pair[1-first]))
}
