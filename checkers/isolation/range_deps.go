package isolation

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/memory"
)

// A rangeLinker adds a table's dependencies. A row has one version after its absence, so all edges are known: a
// read follows the insert of each row that it returned, and precedes that of each committed row that it missed.
//
// A scan can miss far more rows than it returns. So hubs form a segment tree over the places, and a long gap
// takes a logarithmic number of edges into that. Those nodes have exactly the gap's places under them, so the
// scan reaches the same inserts as it would by an edge to each.
type rangeLinker struct {
	*analysis
	// hubOf has the hub of each inner node of the tree, or 0 until a gap needs it. Node n
	// has the children 2n and 2n+1, and the leaf of a place is len(hubOf) further on.
	hubOf []int32
	// seenBy has, for each inserter, the last reader that got a wr edge from it. One edge between two
	// transactions is enough.
	seenBy []int32

	// Scratch space for one transaction. own has the places of its inserts.
	gaps      []gap
	own, next []int32
}

// longestDirectGap is about where hubs begin to save edges.
const longestDirectGap = 8

func (a *analysis) linkTable() error {
	const perTxn, perEdge = 70, 21
	// Copying the edges as they grow costs more than finding them, so this is enough for all but very wide scans.
	const mostExpectedMisses = 16
	reserved := len(a.table.rows)
	for _, s := range a.table.scans {
		reserved += min(s.missed(), mostExpectedMisses)
	}
	if err := memory.Reserve(perTxn*len(a.txns) + perEdge*reserved); err != nil {
		return err
	}
	a.deps = memory.Make[dependency](0, reserved)
	l := rangeLinker{analysis: a, hubOf: make([]int32, len(a.table.keys)), seenBy: filled(len(a.txns), none)}
	for t := range int32(len(a.txns)) {
		l.linkTxn(t)
		if len(a.deps) <= reserved {
			continue
		}
		reserved = len(a.deps) * 3 / 2
		if err := memory.Reserve(perEdge * reserved); err != nil {
			return err
		}
		a.deps = memory.Grow(a.deps, reserved-len(a.deps))
	}
	return nil
}

func (l *rangeLinker) linkTxn(t int32) {
	l.gaps = l.gaps[:0]
	for read := range l.readsOf(t) {
		l.linkRows(read)
		for missed := range l.gapsOf(read) {
			l.gaps = append(l.gaps, missed)
		}
	}
	if len(l.gaps) == 0 {
		return
	}
	l.own = l.own[:0]
	for insert := range l.insertsOf(t) {
		l.own = append(l.own, l.mops[insert].key)
	}
	if len(l.own) > 0 {
		slices.Sort(l.own)
		l.checkOwnInserts(t)
	}
	l.linkGaps()
}

func (l *rangeLinker) linkRows(read int32) {
	t := l.mops[read].txn
	for _, place := range l.rowsOf(read) {
		if inserter := l.inserterAt(place); l.isCommitted[inserter] && l.seenBy[inserter] != t {
			l.seenBy[inserter] = t
			l.depend(l.table.inserts[place], read, wr)
		}
	}
}

// checkOwnInserts reports a read that missed an earlier insert of its own transaction. It goes backwards and
// strikes out each insert that it passes, so those that remain came before the read, and its gaps must hold
// none of them.
func (l *rangeLinker) checkOwnInserts(t int32) {
	l.next = l.next[:0]
	for i := range int32(len(l.own)) + 1 {
		l.next = append(l.next, i)
	}
	m := l.firstMop[t+1] - 1
	for _, missed := range slices.Backward(l.gaps) {
		for ; m > missed.read; m-- {
			if l.mops[m].is(isWrite) {
				i, _ := slices.BinarySearch(l.own, l.mops[m].key)
				l.next[i]++
			}
		}
		if i := l.firstRemaining(missed.first); i < len(l.own) && l.own[i] < missed.end {
			l.reportMissedOwnWrites(missed.read, []int32{l.table.inserts[l.own[i]]})
		}
	}
}

// firstRemaining returns the index in own of the first insert from a place on that is not struck out. It
// follows next, which is a union-find forest with path halving.
func (l *rangeLinker) firstRemaining(place int32) int {
	i, _ := slices.BinarySearch(l.own, place)
	for int(l.next[i]) != i {
		l.next[i] = l.next[l.next[i]]
		i = int(l.next[i])
	}
	return i
}

// linkGaps covers each place once, however many of the transaction's scans missed it, since more edges would
// join the same two transactions. A read of one key always gets its own edge, because repeatable read keeps
// that and drops the scans'. The transaction's own inserts are left out, since a hub would lead from it back to
// itself.
func (l *rangeLinker) linkGaps() {
	slices.SortFunc(l.gaps, func(a, b gap) int { return cmp.Compare(a.first, b.first) })
	own := l.own
	reached := int32(0)
	for _, missed := range l.gaps {
		if l.mops[missed.read].is(isPointRead) {
			l.precedeInsert(missed.read, missed.first, rw)
			continue
		}
		reached = max(reached, missed.first)
		for ; len(own) > 0 && own[0] < missed.end; own = own[1:] {
			l.precedePlaces(missed.read, reached, own[0])
			reached = max(reached, own[0]+1)
		}
		l.precedePlaces(missed.read, reached, missed.end)
		reached = max(reached, missed.end)
	}
}

func (l *rangeLinker) precedePlaces(read, first, end int32) {
	if end-first <= longestDirectGap {
		for place := first; place < end; place++ {
			l.precedeInsert(read, place, rw|byScan)
		}
		return
	}
	leaves := int32(len(l.hubOf))
	low := first + leaves
	high := end + leaves
	for low < high {
		if low%2 == 1 {
			l.precedeNode(read, low, rw|byScan)
		}
		if high%2 == 1 {
			l.precedeNode(read, high-1, rw|byScan)
		}
		low = (low + 1) / 2
		high /= 2
	}
}

func (l *rangeLinker) precedeNode(from, node int32, kind kind) {
	if place := node - int32(len(l.hubOf)); place >= 0 {
		l.precedeInsert(from, place, kind)
		return
	}
	if l.hubOf[node] == 0 {
		l.hubOf[node] = ^l.hubs
		l.hubs++
		l.precedeNode(l.hubOf[node], 2*node, rw|byScan|viaHub)
		l.precedeNode(l.hubOf[node], 2*node+1, rw|byScan|viaHub)
	}
	l.deps = append(l.deps, dependency{from, l.hubOf[node], kind})
}

func (l *rangeLinker) precedeInsert(from, place int32, kind kind) {
	if inserter := l.inserterAt(place); l.isCommitted[inserter] && l.node(from) != inserter {
		l.deps = append(l.deps, dependency{from, l.table.inserts[place], kind})
	}
}
