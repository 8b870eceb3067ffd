package isolation

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
)

// A visibility checks one of the levels from monotonic atomic view to causal consistency. They all say that a
// transaction that has seen another must read that one's writes, or later ones, and differ in what it has seen:
//
//   - at monotonic atomic view, the transactions that its earlier reads read from;
//   - at read atomic, those that any of its reads read from, and in the session form its process's earlier
//     ones;
//   - at causal consistency, all that lead to it by reads and session order.
//
// None of these sets depends on the order of writes. So, as Biswas and Enea observed, every write order that
// the level forces can be listed in one pass, and the level holds exactly when those and the known edges have
// no cycle.
type visibility struct {
	*graph
	rule rule
	// forcedBy holds the write orders that register reads force, and the read behind each.
	forcedBy    map[dependency]int32
	forcedEdges []dependency
	// missedRead returned a version that is known to be older than missedWrite, which it had to reflect.
	missedRead, missedWrite int32
}

// decideVisibility needs an order of the transactions that keeps wr and session edges. A violation counts even
// if the budget ran out, since each forced edge holds by itself. A pass needs them all.
func (g *graph) decideVisibility(r rule, order []int32, b *budget) decision {
	scopes := []rule{r}
	if r.strength == atomic && r.ordering == sessionOrder {
		// A violation that needs no session is named as such.
		scopes = []rule{{strength: atomic}, r}
	}
	for _, scope := range scopes {
		if violation := g.checkVisibility(scope, order, b); violation != nil {
			return brokenBy(*violation)
		}
	}
	if b.exhausted {
		return decision{status: undecided}
	}
	return decision{status: met}
}

func (g *graph) checkVisibility(r rule, order []int32, b *budget) (violation *checkers.Anomaly) {
	v := visibility{graph: g, rule: r, forcedBy: map[dependency]int32{}, missedRead: none}
	switch {
	case g.table != nil:
		v.requireRows(order, b)
	case r.strength == monotonic:
		v.requireMonotonicView(b)
	case r.strength == atomic:
		v.requireReadAtomic(b)
		if r.ordering == sessionOrder {
			v.requireSessionWrites()
		}
	default:
		v.requireCausalPasts(order, b)
	}
	if v.missedRead != none {
		return v.missedAnomaly()
	}
	if len(v.forcedEdges) == 0 {
		return nil
	}
	forced := newGraph(g.analysis, slices.Concat(g.deps, v.forcedEdges)).view(r)
	if _, onCycle := forced.sort(); onCycle != none {
		c := forced.cycleThrough(onCycle)
		anomaly := v.cycleAnomaly(c, v.reasonWithVisibility, v.proofOf(c))
		anomaly.Type = v.anomalyType()
		return &anomaly
	}
	return nil
}

// require records that a read must reflect a write of the same key.
//
// A list read has the append or it does not, and a register read of the initial state is older than every
// write. If a register read returned another write, the level holds only if that one is the later of the two,
// which is a forced ww edge.
func (v *visibility) require(read, write int32) {
	source := v.mops[read].link
	reflected := v.isList && before(v.mops[write].link, source) || !v.isList && source == write
	switch {
	case reflected:
	case v.isList || source == initialState:
		v.missedRead = read
		v.missedWrite = write
	default:
		d := dependency{write, source, ww}
		if _, known := v.forcedBy[d]; !known {
			v.forcedBy[d] = read
			v.forcedEdges = append(v.forcedEdges, d)
		}
	}
}

// sources returns the writes that a read saw. A list read saw every append in it, and not only the last.
func (v *visibility) sources(read int32) []int32 {
	switch m := &v.mops[read]; {
	case v.table != nil:
		return v.insertsSeenBy(read)
	case v.isList:
		return v.appendOrders[m.key][:m.link]
	case m.link == initialState:
		return nil
	default:
		return []int32{m.link}
	}
}

func (v *visibility) anomalyType() string {
	switch v.rule.strength {
	case monotonic:
		return vanishedTxn
	case atomic:
		return fracturedRead + orderingSuffixes[v.rule.ordering]
	default:
		return causalityGap
	}
}

func (v *visibility) hadSeen() string {
	switch {
	case v.rule.strength == monotonic:
		return "had already read from"
	case v.rule.strength == causal:
		return "follows, through reads and sessions,"
	case v.rule.ordering == sessionOrder:
		return "follows, in its process or through a read,"
	case v.table != nil:
		return "found a row of"
	}
	return "read another key from"
}

// countsAsSeeing reports whether a micro-operation is a read that the level counts as seeing other transactions.
func (v *visibility) countsAsSeeing(m int32) bool {
	if v.table != nil {
		return !v.mops[m].is(isWrite)
	}
	if v.rule.strength == monotonic {
		return !v.mops[m].is(isWrite) && v.mops[m].link != none
	}
	return v.mops[m].is(isSnapshotRead)
}

func (v *visibility) missedAnomaly() *checkers.Anomaly {
	reader := v.mops[v.missedRead].txn
	writer := v.mops[v.missedWrite].txn
	path := append(v.visibilityPath(writer, reader), step{reader, writer, v.missedRead, v.missedWrite, rw})
	return &checkers.Anomaly{
		Type: v.anomalyType(),
		Summary: fmt.Sprintf("%s, without %s's %s, although %s %s %[2]s.",
			v.tellWith(v.missedRead, v.missedWrite), v.name(writer), v.noun(v.missedWrite), v.name(reader), v.hadSeen()),
		Steps: v.sentences(path, "", v.reason),
		Ops:   v.proofOf(path).ops(),
		Cycle: v.edges(path),
	}
}

func (v *visibility) proofOf(c cycle) *proof {
	p := v.newProof(c.txns())
	for _, s := range c {
		read, forced := v.forcedBy[dependency{s.fromMop, s.toMop, s.kind}]
		if !forced {
			p.addStep(s)
			continue
		}
		p.add(s.fromMop, s.toMop, read)
		for _, link := range v.visibilityPath(s.from, v.mops[read].txn) {
			p.addStep(link)
		}
	}
	return p
}

// visibilityPath returns a shortest chain of reads and sessions from one transaction to another.
func (v *visibility) visibilityPath(from, to int32) cycle {
	if v.rule.ordering >= sessionOrder && sameSessionBefore(v.txns[from], v.txns[to]) {
		return cycle{{from, to, none, none, session}}
	}
	next := map[int32]step{}
	reach := func(queue []int32, s step) []int32 {
		if _, seen := next[s.from]; seen {
			return queue
		}
		next[s.from] = s
		return append(queue, s.from)
	}
	for queue := []int32{to}; len(queue) > 0; queue = queue[1:] {
		t := queue[0]
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			if v.countsAsSeeing(m) {
				for _, source := range v.sources(m) {
					queue = reach(queue, step{v.mops[source].txn, t, source, m, wr})
				}
			}
		}
		for arc := v.firstArc[t]; arc < v.firstArc[t+1]; arc++ {
			if v.kinds[arc] == session && v.rule.ordering >= sessionOrder {
				queue = reach(queue, step{v.source[arc], t, none, none, session})
			}
		}
		if _, found := next[from]; found {
			break
		}
	}
	var path cycle
	for t := from; t != to; t = next[t].to {
		if n := len(path); n > 0 && path[n-1].kind == session && next[t].kind == session {
			path[n-1].to = next[t].to
		} else {
			path = append(path, next[t])
		}
	}
	return path
}

func (v *visibility) reasonWithVisibility(s step) string {
	read, forced := v.forcedBy[dependency{s.fromMop, s.toMop, s.kind}]
	if !forced {
		return v.reason(s)
	}
	return fmt.Sprintf("%s %s %s, yet %s and not as %s's %s, so %s's write is the later one",
		v.nameOf(read), v.hadSeen(), v.name(s.from), v.tell(read), v.name(s.from), v.valueOf(s.fromMop), v.name(s.to))
}
