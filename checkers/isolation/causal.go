package isolation

import (
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
)

// requireCausalPasts makes each read reflect the writes in its transaction's causal past.
//
// A past that holds a transaction holds its session's earlier ones too, so for each session it is enough to
// know the last. This takes one session at a time and finds that last transaction for every past. That is one
// column of everyone's vector clocks, so memory stays linear however many sessions there are.
func (v *visibility) requireCausalPasts(order []int32, b *budget) {
	order = slices.DeleteFunc(slices.Clone(order), func(node int32) bool { return !v.isTxn(node) })
	p := pastFinder{
		visibility: v,
		order:      order,
		place:      make([]int32, len(v.txns)),
		lastReader: make([]int32, v.keys.len()),
		latest:     make([]int32, len(order)),
	}
	for place, t := range order {
		p.place[t] = int32(place)
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			if v.mops[m].is(isSnapshotRead) {
				p.lastReader[v.mops[m].key] = int32(place)
			}
		}
	}
	for _, chain := range v.sessionChains() {
		work := p.walkSession(chain)
		b.spend(work)
		if b.exhausted || v.missedRead != none {
			return
		}
	}
}

// sessionChains splits the committed transactions into runs in which each precedes the next in session order. A
// process has several if it overlaps its own calls or goes on after an info, and a transaction without a
// process is one by itself.
func (v *visibility) sessionChains() [][]int32 {
	var chains [][]int32
	current := filled(v.pairing.Clients, none)
	for t, call := range v.txns {
		if !v.isCommitted[t] {
			continue
		}
		if call.Client != history.None {
			if i := current[call.Client]; i != none && sameSessionBefore(v.txns[chains[i][len(chains[i])-1]], call) {
				chains[i] = append(chains[i], int32(t))
				continue
			}
			current[call.Client] = int32(len(chains))
		}
		chains = append(chains, []int32{int32(t)})
	}
	return chains
}

// A pastFinder walks a topological order, so it comes to each transaction after all of that one's past.
type pastFinder struct {
	*visibility
	order, place, lastReader []int32
	// latest[p] is the place of the chain's last transaction in the past of
	// order[p], itself included. It is kept from the chain's first place on.
	latest []int32
	first  int32
}

func (p *pastFinder) latestOf(t int32) int32 {
	if p.place[t] < p.first {
		return none
	}
	return p.latest[p.place[t]]
}

// walkSession walks only part of the order. Nothing before the session's first transaction has any of the
// session in its past, and nothing after the last reader of a key that the session writes can miss one of its
// writes.
func (p *pastFinder) walkSession(chain []int32) (work int) {
	writes := map[int32][]int32{}
	last := int32(none)
	for _, t := range chain {
		for m := p.firstMop[t]; m < p.firstMop[t+1]; m++ {
			if key := p.mops[m].key; p.mops[m].is(isLastWrite) {
				writes[key] = append(writes[key], m)
				last = max(last, p.lastReader[key])
			}
		}
	}
	p.first = p.place[chain[0]]
	for place := p.first; place <= last; place++ {
		t := p.order[place]
		seen, cost := p.latestBefore(t)
		work += cost
		for m := p.firstMop[t]; m < p.firstMop[t+1] && seen != none; m++ {
			if p.mops[m].is(isSnapshotRead) {
				p.requireLatest(m, writes[p.mops[m].key], seen)
			}
		}
		if len(chain) > 0 && chain[0] == t {
			seen = place
			chain = chain[1:]
		}
		p.latest[place] = seen
	}
	return work
}

func (p *pastFinder) latestBefore(t int32) (seen int32, work int) {
	seen = none
	for arc := p.firstArc[t]; arc < p.firstArc[t+1]; arc++ {
		if p.kinds[arc] == session {
			seen = max(seen, p.latestOf(p.source[arc]))
		}
	}
	for m := p.firstMop[t]; m < p.firstMop[t+1]; m++ {
		work++
		if p.mops[m].is(isSnapshotRead) {
			for _, source := range p.sources(m) {
				seen = max(seen, p.latestOf(p.mops[source].txn))
				work++
			}
		}
	}
	return seen, work
}

// requireLatest requires only the session's last write of the key within the reader's past. Session edges put
// its earlier writes before that one. So a register version that follows the last follows them all, and a list
// that has the last without an earlier one makes a cycle of ww and session edges.
func (p *pastFinder) requireLatest(read int32, writes []int32, seen int32) {
	n := sort.Search(len(writes), func(i int) bool { return p.place[p.mops[writes[i]].txn] > seen })
	if n == 0 {
		return
	}
	write := writes[n-1]
	source := p.mops[read].link
	// The write is in the past of the version that was read, so the graph has a path for the edge that require
	// would add.
	if !p.isList && source >= 0 && p.latestOf(p.mops[source].txn) >= p.place[p.mops[write].txn] {
		return
	}
	p.require(read, write)
}
