package isolation

import (
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
)

// requireCausalPasts takes one session at a time, and finds the last of its
// transactions in each other's past. That is one column of everyone's vector
// clocks, so memory stays linear however many sessions there are.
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
		work := p.visitChain(chain)
		b.spend(work)
		if b.exhausted || v.missedRead != none {
			return
		}
	}
}

// sessionChains splits the committed transactions into runs that session order ranks.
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

func (p *pastFinder) visitChain(chain []int32) (work int) {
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

func (p *pastFinder) requireLatest(read int32, writes []int32, seen int32) {
	n := sort.Search(len(writes), func(i int) bool { return p.place[p.mops[writes[i]].txn] > seen })
	if n == 0 {
		return
	}
	write := writes[n-1]
	source := p.mops[read].link
	if !p.isList && source >= 0 && p.latestOf(p.mops[source].txn) >= p.place[p.mops[write].txn] {
		return // the version that was read already follows the write
	}
	p.require(read, write)
}
