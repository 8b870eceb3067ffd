package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
)

// A proof collects every transaction that an argument uses, and the keys and values that its lines must show.
// With the writes that they read, those transactions break the level on their own.
type proof struct {
	*analysis
	named   []int32
	isNamed map[int32]bool
	cited   []history.Value
}

// newProof starts with the transactions that the argument is about.
func (a *analysis) newProof(txns []int32) *proof {
	p := &proof{analysis: a, isNamed: map[int32]bool{}}
	for _, t := range txns {
		p.addTxn(t)
	}
	return p
}

func (p *proof) addTxn(t int32) {
	if !p.isNamed[t] {
		p.isNamed[t] = true
		p.named = append(p.named, t)
	}
}

func (p *proof) add(mops ...int32) {
	for _, m := range mops {
		if m == none {
			continue
		}
		p.addTxn(p.mops[m].txn)
		if p.table != nil {
			p.citeInTable(m)
			continue
		}
		p.cite(witness.Key(p.keys.values[p.mops[m].key]))
		if p.mops[m].is(isWrite) {
			p.cite(p.written(m))
		}
	}
}

func (p *proof) cite(v history.Value) {
	// A line that showed more than this would no longer be an abbreviation.
	const mostCited = 64
	if len(p.cited) < mostCited && !slices.Contains(p.cited, v) {
		p.cited = append(p.cited, v)
	}
}

// addStep adds a known dependency, and what it rests on.
func (p *proof) addStep(s step) {
	p.addTxn(s.from)
	p.add(s.fromMop, s.toMop)
	switch {
	case s.fromMop == none || s.kind&wr != 0 || p.table != nil:
	case !p.isList:
		evidence := p.evidenceOf(s)
		p.add(evidence.earlierAccess)
		p.add(evidence.updates...)
	case s.kind&(rw|implied) == 0:
		p.add(p.readThatOrders(s.fromMop, s.toMop))
	}
}

// addChain adds the updates that keep other writes out of a chain.
func (p *proof) addChain(s writeChain) {
	for write := s.lastWrite; write != s.firstWrite; write = p.updated(write) {
		p.add(write)
	}
	p.add(s.firstWrite)
}

// ops also names a read of each indeterminate transaction, which is how it is known to have committed.
func (p *proof) ops() []checkers.OpRef {
	for _, t := range slices.Clone(p.named) {
		if p.txns[t].Outcome == history.Info {
			p.add(p.readThatSaw(t))
		}
	}
	var positions []int
	for _, t := range p.named {
		positions = append(positions, witness.Shown(p.history, p.shownAs(t))...)
	}
	return witness.New(p.history, positions, p.cited, "").Ops
}

// shownAs leaves out an ok transaction's invocation, which says less than its completion.
func (a *analysis) shownAs(t int32) history.Call {
	call := a.txns[t]
	if call.Outcome == history.OK {
		call.Invoke = history.None
	}
	return call
}

// readThatSaw prefers a read that is named already to the earliest.
func (p *proof) readThatSaw(t int32) int32 {
	if p.table != nil {
		return p.scanThatSaw(t)
	}
	best := int32(none)
	for write := p.firstMop[t]; write < p.firstMop[t+1]; write++ {
		for _, read := range p.accesses(p.mops[write].key) {
			switch {
			case !p.shows(read, write):
			case p.isNamed[p.mops[read].txn]:
				return read
			case best == none || p.positionOf(read) < p.positionOf(best):
				best = read
			}
		}
	}
	return best
}
