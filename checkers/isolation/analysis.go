package isolation

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

const none = -1

// An analysis is everything known about a history that holds at every level.
// Transactions, micro-operations, keys and values are all numbered, and live
// in flat arrays.
type analysis struct {
	history *history.History
	pairing *history.Pairing
	txns    []history.Call
	isList  bool
	// table is set for the range model, which has no use for byKey, keys and chains.
	table *table

	// Transaction t has mops[firstMop[t]:firstMop[t+1]].
	mops     []mop
	firstMop []int32
	// Key k is touched by the micro-operations byKey[firstOfKey[k]:firstOfKey[k+1]], in order.
	byKey, firstOfKey []int32
	keys, values      interner
	// lists holds what list reads returned.
	lists []history.Value
	// appendOrders[k] is the append behind each element of key k's longest read, or none.
	appendOrders [][]int32
	// writerOf maps a value to the write of it on the key being examined, or none.
	writerOf []int32

	// isCommitted marks the transactions that must have committed: every ok one, and each info one whose write
	// was read. The other info ones are taken to have failed. That loses no valid order, since removing from
	// one a transaction that nobody read changes no read, and only removes constraints.
	isCommitted []bool

	deps []dependency
	hubs int32
	// chains[firstChain[i]:firstChain[i+1]] are the runs of writes to one key
	// whose order among themselves is not known.
	chains     []writeChain
	firstChain []int32

	// direct has the anomalies that one or two reads show without a cycle.
	direct earliestFindings
	// cursorViolations are the cases in which reads alone show another's write between a transaction's read of
	// a key and its own write. Only cursor stability reports them, since stronger levels find the same under
	// other names.
	cursorViolations earliestFindings
}

// A mop is one micro-operation. Only ok transactions keep their reads.
type mop struct {
	txn, key int32
	// value indexes values, or lists for a list read, or a table's scans. It is none for a read of nil.
	value int32
	// link depends on the micro-operation, and is none where it is not known:
	//   - a list append: its place in the key's append order
	//   - a list read: how many of its elements other transactions appended
	//   - a register read: the write that it read, or initialState
	link  int32
	flags mopFlags
}

const initialState = -2

type mopFlags uint8

const (
	isWrite mopFlags = 1 << iota
	// isLastWrite marks a transaction's last write to the key, the one that others may see.
	isLastWrite
	// isSnapshotRead marks a transaction's first read of a list or a register, if that shows which version the
	// transaction started from. Only these reads give rw edges. Any other read follows from this one and the
	// transaction's own writes, or the history has a direct anomaly (internal) that every level
	// from read atomic up forbids. That covers the levels with rw edges, and the visibility checks that skip such reads.
	isSnapshotRead
	// isUpdateRead marks a snapshot read after which the transaction writes the key.
	isUpdateRead
	// isPointRead marks a read of one key of a table.
	isPointRead
)

func (m *mop) is(flag mopFlags) bool { return m.flags&flag != 0 }

// A writeChain is a run of versions of one key in which each writer had read the version before.
//
// At a level that forbids lost updates, no other write can come between a version and the update that read it.
// So two chains of a key cannot interleave, and one choice orders all their writes. Cobra calls this combining
// writes.
type writeChain struct {
	firstWrite, lastWrite int32
	// reads are the snapshot reads of the last version.
	reads []int32
}

func analyse(h *history.History, of Model) (*analysis, error) {
	if of == Range {
		return analyseRanges(h)
	}
	isList := of == ListAppend
	a := &analysis{history: h, pairing: h.Pairing(), isList: isList, firstChain: []int32{0}}
	a.txns = a.pairing.Calls
	if err := a.extract(); err != nil {
		return nil, err
	}
	if isList {
		a.appendOrders = make([][]int32, a.keys.len())
	}
	if err := a.resolveInHalves(); err != nil {
		return nil, err
	}
	// A second pass, because any key's reads can show that an info transaction committed.
	a.deps = memory.Grow(a.deps, 3*len(a.mops)/2)
	expected := a.deps[:0:len(a.mops)]
	model := a.keyModel()
	together(func() { memory.Warm(expected) }, func() {
		for key := range a.keys.len() {
			model.addDependencies(key, a.accesses(key))
		}
	})
	return a, nil
}

// knowsWriteOrder is false where reads say little of the order of a key's writes.
func (a *analysis) knowsWriteOrder() bool { return a.isList || a.table != nil }

func (a *analysis) keyCount() int {
	if a.table != nil {
		return len(a.table.keys)
	}
	return len(a.keys.values)
}

func (a *analysis) keyModel() keyModel {
	if a.isList {
		return &listModel{analysis: a}
	}
	return &registerModel{analysis: a}
}

// resolveInHalves gives half of the keys to a copy of the analysis. Each half writes only its own keys'
// micro-operations. Neither needs the other's isCommitted, since it asks only about writes that it has just
// observed.
func (a *analysis) resolveInHalves() error {
	middle, _ := slices.BinarySearch(a.firstOfKey, int32(len(a.mops)/2))
	later := *a
	later.isCommitted = slices.Clone(a.isCommitted)
	var earlierErr, laterErr error
	together(
		func() { earlierErr = a.resolveKeys(0, int32(middle)) },
		func() { laterErr = later.resolveKeys(int32(middle), later.keys.len()) },
	)
	for t, isCommitted := range later.isCommitted {
		a.isCommitted[t] = a.isCommitted[t] || isCommitted
	}
	a.deps = append(a.deps, later.deps...)
	a.direct.merge(later.direct...)
	a.cursorViolations.merge(later.cursorViolations...)
	return cmp.Or(earlierErr, laterErr)
}

func (a *analysis) resolveKeys(first, end int32) error {
	model := a.keyModel()
	a.writerOf = filled(a.values.len(), none)
	for key := first; key < end; key++ {
		accesses := a.accesses(key)
		if err := a.indexWrites(accesses); err != nil {
			return err
		}
		model.resolveReads(key, accesses)
		for _, m := range accesses {
			if a.mops[m].is(isWrite) {
				a.writerOf[a.mops[m].value] = none
			}
		}
	}
	return nil
}

// A keyModel knows what the reads of one key say about its writes.
type keyModel interface {
	// resolveReads links reads to writes, and reports the reads that no order can explain.
	resolveReads(key int32, accesses []int32)
	// addDependencies adds the key's edges and chains.
	addDependencies(key int32, accesses []int32)
}

func (a *analysis) accesses(key int32) []int32 {
	return a.byKey[a.firstOfKey[key]:a.firstOfKey[key+1]]
}

// nextTxn splits the first transaction's accesses off a key's.
func (a *analysis) nextTxn(accesses []int32) (first, rest []int32) {
	n := 1
	for n < len(accesses) && a.mops[accesses[n]].txn == a.mops[accesses[0]].txn {
		n++
	}
	return accesses[:n], accesses[n:]
}

func (a *analysis) indexWrites(accesses []int32) error {
	previous := int32(none)
	for _, m := range accesses {
		write := &a.mops[m]
		if !write.is(isWrite) {
			continue
		}
		if other := a.writerOf[write.value]; other != none {
			return a.history.Errorf(a.txns[write.txn].Position(),
				"%s is written to key %s a second time (first by %s); this model needs each write to a key to be unique",
				a.valueOf(m), a.keyOf(m), a.nameOf(other))
		}
		if previous != none && a.mops[previous].txn == write.txn {
			a.mops[previous].flags &^= isLastWrite
		}
		write.flags |= isLastWrite
		a.writerOf[write.value] = m
		previous = m
	}
	return nil
}

// observe records that a read saw a write, which then counts as committed unless its transaction failed.
func (a *analysis) observe(write int32) {
	t := a.mops[write].txn
	a.isCommitted[t] = a.txns[t].Outcome != history.Fail
}

func (a *analysis) committedWrite(write int32) bool {
	return write >= 0 && a.isCommitted[a.mops[write].txn]
}

// closeChains ends one key's chains. A key with only one leaves the search nothing to choose, so it is not
// kept.
func (a *analysis) closeChains() {
	start := a.firstChain[len(a.firstChain)-1]
	if len(a.chains)-int(start) < 2 {
		a.chains = a.chains[:start]
	} else {
		a.firstChain = append(a.firstChain, int32(len(a.chains)))
	}
}

func filled[N int | int32](n N, value int32) []int32 {
	s := memory.Zeros[int32](n)
	for i := range s {
		s[i] = value
	}
	return s
}
