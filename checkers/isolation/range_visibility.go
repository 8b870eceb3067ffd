package isolation

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// This file looks for a read that missed a row whose inserter it had to see. A row has one version, so nothing else can go wrong.

func (v *visibility) requireRows(order []int32, b *budget) {
	if v.rule.strength == causal {
		v.requireCausalRows(order, b)
		return
	}
	v.requireRowsOfReadFrom(b)
	if v.rule.ordering == sessionOrder && v.missedRead == none {
		v.requireSessionRows()
	}
}

func (v *visibility) recordMiss(read, place int32) {
	v.missedRead = read
	v.missedWrite = v.table.inserts[place]
}

// A readFrom is the set of transactions whose rows one reader has seen. A reader that sees one row of a
// transaction must see them all, so a read that covers a member's row and does not return it is a violation.
type readFrom struct {
	*visibility
	// seen lists the members, and seenBy[t] is the last reader that had t as one.
	seenBy, seen []int32
	// size counts their micro-operations.
	size int
}

// requireRowsOfReadFrom checks each read against the transactions that its own has read from: in any read at
// read atomic, and in earlier reads at monotonic atomic view.
func (v *visibility) requireRowsOfReadFrom(b *budget) {
	s := readFrom{visibility: v, seenBy: filled(len(v.txns), none)}
	for _, t := range v.finished {
		s.seen = s.seen[:0]
		s.size = 0
		if v.rule.strength == atomic {
			for read := range v.readsOf(t) {
				s.addInserters(read)
			}
		}
		for read := range v.readsOf(t) {
			b.spend(min(s.size, v.scanOf(read).missed()))
			s.findMissedRow(read)
			if b.exhausted || v.missedRead != none {
				return
			}
			s.addInserters(read)
		}
	}
}

// addInserters adds the other transactions whose rows a read returned.
func (s *readFrom) addInserters(read int32) {
	t := s.mops[read].txn
	for _, place := range s.rowsOf(read) {
		if inserter := s.inserterAt(place); inserter != t && s.seenBy[inserter] != t {
			s.seenBy[inserter] = t
			s.seen = append(s.seen, inserter)
			s.size += int(s.firstMop[inserter+1] - s.firstMop[inserter])
		}
	}
}

// findMissedRow looks for a row that a member inserted and the read missed. It can go through the members' rows
// or through the missed rows, and since both find such a row if there is one, it takes the shorter.
func (s *readFrom) findMissedRow(read int32) {
	if s.size < s.scanOf(read).missed() {
		for _, inserter := range s.seen {
			for insert := range s.insertsOf(inserter) {
				if s.misses(read, s.mops[insert].key) {
					s.recordMiss(read, s.mops[insert].key)
					return
				}
			}
		}
		return
	}
	for missed := range s.gapsOf(read) {
		for place := missed.first; place < missed.end; place++ {
			if s.seenBy[s.inserterAt(place)] == s.mops[read].txn {
				s.recordMiss(read, place)
				return
			}
		}
	}
}

// requireSessionRows takes one session at a time, and marks each of its rows with the position at which the
// inserter finished. A read must return every row in its range whose mark is before its own transaction began.
func (v *visibility) requireSessionRows() {
	txns := slices.DeleteFunc(slices.Clone(v.finished), func(t int32) bool { return v.txns[t].Client == history.None })
	slices.SortStableFunc(txns, func(a, b int32) int { return cmp.Compare(v.txns[a].Client, v.txns[b].Client) })
	marks := newMinTree(len(v.table.keys))
	start := 0
	for _, t := range txns {
		for ; v.txns[txns[start]].Client != v.txns[t].Client; start++ {
			v.mark(marks, txns[start], unmarked)
		}
		v.requireMarked(marks, t, int32(v.txns[t].Request()))
		if v.missedRead != none {
			return
		}
		v.mark(marks, t, v.txns[t].Complete)
	}
}

func (v *visibility) mark(marks minTree, t, value int32) {
	for insert := range v.insertsOf(t) {
		marks.set(v.mops[insert].key, value)
	}
}

// requireMarked looks for a row that one of a transaction's reads missed, and whose mark is below a limit.
func (v *visibility) requireMarked(marks minTree, t, limit int32) (work int) {
	for read := range v.readsOf(t) {
		work += 1 + len(v.rowsOf(read))
		for missed := range v.gapsOf(read) {
			if place := marks.findBelow(missed.first, missed.end, limit); place != none {
				v.recordMiss(read, place)
				return work
			}
		}
	}
	return work
}

// A rowPastFinder takes one chain of a session at a time, as a pastFinder does.
type rowPastFinder struct {
	pastFinder
	// marks has, for each of the chain's rows, the place of its inserter in the order.
	marks minTree
	// lastMisses remembers lastToMiss for each node, plus one.
	lastMisses []int32
}

func (v *visibility) requireCausalRows(order []int32, b *budget) {
	p := rowPastFinder{marks: newMinTree(len(v.table.keys)), lastMisses: make([]int32, v.nodes())}
	p.visibility = v
	p.order = slices.DeleteFunc(slices.Clone(order), func(node int32) bool { return !v.isTxn(node) })
	p.place = make([]int32, len(v.txns))
	p.latest = make([]int32, len(p.order))
	for place, t := range p.order {
		p.place[t] = int32(place)
	}
	for _, chain := range v.sessionChains() {
		work := p.walkSessionRows(chain)
		b.spend(work)
		if b.exhausted || v.missedRead != none {
			return
		}
	}
}

// lastToMiss returns the place in the order of the last transaction that missed an insert at or under a node, or 0.
func (p *rowPastFinder) lastToMiss(node int32) int32 {
	if p.lastMisses[node] > 0 {
		return p.lastMisses[node] - 1
	}
	last := int32(0)
	for arc := p.firstArc[node]; arc < p.firstArc[node+1]; arc++ {
		if p.kinds[arc]&viaHub != 0 {
			last = max(last, p.lastToMiss(p.source[arc]))
		} else if p.kinds[arc]&rw != 0 {
			last = max(last, p.place[p.source[arc]])
		}
	}
	p.lastMisses[node] = last + 1
	return last
}

// walkSessionRows is walkSession for a table. Every missed row has an rw edge from its reader, so the walk can stop
// at the last transaction with such an edge into the session.
func (p *rowPastFinder) walkSessionRows(chain []int32) (work int) {
	last := int32(0)
	for _, t := range chain {
		p.mark(p.marks, t, p.place[t])
		last = max(last, p.lastToMiss(t))
	}
	p.first = p.place[chain[0]]
	ahead := chain
	for place := p.first; place <= last && p.missedRead == none; place++ {
		t := p.order[place]
		seen := int32(none)
		for arc := p.firstArc[t]; arc < p.firstArc[t+1]; arc++ {
			if p.kinds[arc] == session || p.kinds[arc] == wr {
				seen = max(seen, p.latestOf(p.source[arc]))
			}
		}
		work += 1 + int(p.firstArc[t+1]-p.firstArc[t])
		if seen != none {
			work += p.requireMarked(p.marks, t, seen+1)
		}
		if len(ahead) > 0 && ahead[0] == t {
			seen = place
			ahead = ahead[1:]
		}
		p.latest[place] = seen
	}
	for _, t := range chain {
		p.mark(p.marks, t, unmarked)
	}
	return work
}
