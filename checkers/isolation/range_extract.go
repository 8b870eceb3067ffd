package isolation

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

// A tableReader fills a table. Reads wait as they were stated until every insert has its place.
type tableReader struct {
	*analysis
	inserted []statedInsert
	reads    []statedRead
	// found is scratch space for one read.
	found []int32
}

type statedInsert struct {
	key int64
	mop int32
}

// A statedRead asks for the keys from first to last. Its answer is a scan's rows, or the value of one key.
type statedRead struct {
	first, last int64
	answer      history.Value
}

func analyseRanges(h *history.History) (*analysis, error) {
	a := &analysis{history: h, pairing: h.Pairing(), table: new(table)}
	a.txns = a.pairing.Calls
	r := tableReader{analysis: a}
	if err := r.readAll(); err != nil {
		return nil, err
	}
	if err := r.placeInserts(); err != nil {
		return nil, err
	}
	if err := r.resolveAll(); err != nil {
		return nil, err
	}
	return a, a.linkTable()
}

func (r *tableReader) readAll() error {
	r.firstMop = memory.Make[int32](0, len(r.txns)+1)
	r.isCommitted = make([]bool, len(r.txns))
	for batch := range r.decode {
		if err := r.makeRoomFor(batch); err != nil {
			return err
		}
		start := 0
		for _, end := range batch.ends {
			if err := r.addTxn(batch.mops[start:end]); err != nil {
				return err
			}
			start = end
		}
		if batch.err != nil {
			return batch.err
		}
	}
	r.firstMop = append(r.firstMop, int32(len(r.mops)))
	return nil
}

// makeRoomFor expects about as many reads as inserts.
func (r *tableReader) makeRoomFor(batch *batch) error {
	before := cap(r.mops)
	if err := r.makeRoom(batch); err != nil || cap(r.mops) == before {
		return err
	}
	half := (cap(r.mops) - len(r.mops)) / 2
	const perPair = unsafe.Sizeof(statedRead{}) + unsafe.Sizeof(statedInsert{}) + unsafe.Sizeof(history.Value{})
	if err := memory.Reserve(half * int(perPair)); err != nil {
		return err
	}
	r.reads = memory.Grow(r.reads, half)
	r.inserted = memory.Grow(r.inserted, half)
	r.values.values = memory.Grow(r.values.values, half)
	return nil
}

func (r *tableReader) addTxn(mops []history.Mop) error {
	t := int32(len(r.firstMop))
	r.firstMop = append(r.firstMop, int32(len(r.mops)))
	r.isCommitted[t] = r.txns[t].Outcome == history.OK
	for i := range mops {
		if err := r.add(t, &mops[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *tableReader) add(t int32, parsed *history.Mop) error {
	position := statedAt(r.txns[t])
	key, isInt := parsed.Key.Int()
	switch {
	case parsed.F == history.MopScan:
		return r.addScan(t, parsed)
	case parsed.F != history.MopInsert && parsed.F != history.MopRead:
		return r.history.Errorf(position, "the range model has no micro-operation %.40q", parsed.F)
	case !isInt:
		return r.history.Errorf(position, "the range model has integer keys, and not %s", parsed.Key.Brief())
	case parsed.F == history.MopRead:
		r.addRead(t, statedRead{key, key, parsed.Value}, isPointRead)
	case parsed.Value.IsNil():
		return r.history.Errorf(position, "key %d is inserted with nil, which a read cannot tell from no row", key)
	default:
		r.inserted = append(r.inserted, statedInsert{key, int32(len(r.mops))})
		r.mops = append(r.mops, mop{txn: t, value: r.values.len(), link: none, flags: isWrite})
		// Values are only compared within a row, so equal ones need not share a number.
		r.values.values = append(r.values.values, parsed.Value)
	}
	return nil
}

func (r *tableReader) addScan(t int32, parsed *history.Mop) error {
	position := statedAt(r.txns[t])
	from, to, isRange := parsed.Bounds()
	kind := parsed.Value.Kind()
	switch {
	case !isRange:
		return r.history.Errorf(position, "a scan takes [from to], two integers in order, and not %s", parsed.Key.Brief())
	case r.isCommitted[t] && kind != history.KindNil && kind != history.KindVector && kind != history.KindSet:
		return r.history.Errorf(position, "the scan of %s returned %s, but a scan returns a list of rows", parsed.Key.Brief(), parsed.Value.Brief())
	case from == to:
		r.addRead(t, statedRead{first: 1, last: 0, answer: parsed.Value}, 0)
	default:
		r.addRead(t, statedRead{from, to - 1, parsed.Value}, 0)
	}
	return nil
}

func (r *tableReader) addRead(t int32, read statedRead, flags mopFlags) {
	if !r.isCommitted[t] {
		return
	}
	r.mops = append(r.mops, mop{txn: t, key: none, value: int32(len(r.reads)), link: none, flags: flags})
	r.reads = append(r.reads, read)
	r.table.hasPointReads = r.table.hasPointReads || flags == isPointRead
}

func (r *tableReader) placeInserts() error {
	slices.SortFunc(r.inserted, func(a, b statedInsert) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return cmp.Compare(a.mop, b.mop)
	})
	r.table.keys = memory.Zeros[int64](len(r.inserted))
	r.table.inserts = memory.Zeros[int32](len(r.inserted))
	for place, insert := range r.inserted {
		if place > 0 && r.table.keys[place-1] == insert.key {
			return r.history.Errorf(statedAt(r.txns[r.mops[insert.mop].txn]),
				"key %d is inserted a second time (first by %s); this model needs each key to be inserted once, even if that fails",
				insert.key, r.nameOf(r.table.inserts[place-1]))
		}
		r.table.keys[place] = insert.key
		r.table.inserts[place] = insert.mop
		r.mops[insert.mop].key = int32(place)
	}
	r.inserted = nil
	return nil
}
