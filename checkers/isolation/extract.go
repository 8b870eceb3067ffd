package isolation

import (
	"unsafe"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

// extract numbers the history's micro-operations and groups them by key.
func (a *analysis) extract() error {
	a.firstMop = memory.Make[int32](0, len(a.txns)+1)
	a.isCommitted = make([]bool, len(a.txns))
	for batch := range a.decode {
		if err := a.addBatch(batch); err != nil {
			return err
		}
	}
	a.firstMop = append(a.firstMop, int32(len(a.mops)))
	if err := a.reserveTheRest(); err != nil {
		return err
	}
	a.groupByKey()
	return nil
}

func (a *analysis) addBatch(batch *batch) error {
	if err := a.makeRoom(batch); err != nil {
		return err
	}
	start := 0
	for _, end := range batch.ends {
		t := int32(len(a.firstMop))
		a.firstMop = append(a.firstMop, int32(len(a.mops)))
		a.isCommitted[t] = a.txns[t].Outcome == history.OK
		for i := start; i < end; i++ {
			if err := a.addMop(t, statedAt(a.txns[t]), &batch.mops[i]); err != nil {
				return err
			}
		}
		start = end
	}
	return batch.err
}

// makeRoom sizes the arrays for the whole history from the part seen so far, which saves copying them as they grow.
func (a *analysis) makeRoom(batch *batch) error {
	if len(a.mops)+len(batch.mops) <= cap(a.mops) {
		return nil
	}
	seen := len(a.firstMop) + len(batch.ends)
	more := len(batch.mops) + (len(a.mops)+len(batch.mops))*(len(a.txns)-seen)/max(1, seen)*11/10
	if err := memory.Reserve(more * int(unsafe.Sizeof(mop{}))); err != nil {
		return err
	}
	a.mops = memory.Grow(a.mops, more)
	if a.isList {
		a.lists = memory.Grow(a.lists, more*6/10)
	}
	// Numbering is the slower of the two stages, and more so if it waits for pages.
	go memory.Warm(a.mops[: 0 : cap(a.mops)*9/10])
	return nil
}

// reserveTheRest asks for the memory that the graph, the search and the replay were measured to take.
func (a *analysis) reserveTheRest() error {
	const perTxn, perListMop, perRegisterMop = 70, 35, 90
	if a.isList {
		return memory.Reserve(perTxn*len(a.txns) + perListMop*len(a.mops))
	}
	return memory.Reserve(perTxn*len(a.txns) + perRegisterMop*len(a.mops))
}

// statedAt is the position of the line that holds a transaction's micro-operations.
func statedAt(call history.Call) int {
	if call.Outcome == history.OK {
		return int(call.Complete)
	}
	return call.Request()
}

func (a *analysis) model() Model {
	if a.table != nil {
		return Range
	}
	if a.isList {
		return ListAppend
	}
	return RWRegister
}

func (a *analysis) addMop(t int32, position int, parsed *history.Mop) error {
	m := mop{txn: t, value: none, link: none}
	switch {
	case parsed.F == history.MopRead && !a.isCommitted[t]:
		return nil
	case parsed.F == history.MopRead && a.isList:
		if kind := parsed.Value.Kind(); kind != history.KindNil && kind != history.KindVector {
			return a.history.Errorf(position, "the read of key %s returned %s, but a list-append read returns a list",
				parsed.Key.Brief(), parsed.Value.Brief())
		}
		m.value = int32(len(a.lists))
		m.link = int32(parsed.Value.Len())
		a.lists = append(a.lists, parsed.Value)
	case parsed.F == history.MopRead:
		if !parsed.Value.IsNil() {
			m.value = a.values.intern(parsed.Value)
		}
	case parsed.F == history.MopAppend && a.isList, parsed.F == history.MopWrite && !a.isList:
		if parsed.Value.IsNil() {
			return a.history.Errorf(position, "key %s is written with nil, which a read cannot tell from no write", parsed.Key.Brief())
		}
		m.flags = isWrite
		m.value = a.values.intern(parsed.Value)
	case parsed.F == history.MopAppend:
		return a.history.Errorf(position, "the rw-register model has no append; this looks like a list-append history")
	case parsed.F == history.MopWrite:
		return a.history.Errorf(position, "the list-append model has no w; this looks like an rw-register history")
	default:
		return a.history.Errorf(position, "the %s model has no micro-operation %.40q", a.model(), parsed.F)
	}
	m.key = a.keys.intern(parsed.Key)
	a.mops = append(a.mops, m)
	return nil
}

func (a *analysis) groupByKey() {
	// Counting two places up leaves each key's start in place once it is filled.
	starts := make([]int32, a.keys.len()+2)
	for i := range a.mops {
		starts[a.mops[i].key+2]++
	}
	for k := 2; k < len(starts); k++ {
		starts[k] += starts[k-1]
	}
	a.byKey = memory.Zeros[int32](len(a.mops))
	for i := range a.mops {
		next := &starts[a.mops[i].key+1]
		a.byKey[*next] = int32(i)
		*next++
	}
	a.firstOfKey = starts[:len(starts)-1]
}
