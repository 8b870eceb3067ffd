package certificate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

// errHasRows stops the replay of lists and registers, which takes each key alone.
var errHasRows = errors.New("the history has inserts or scans")

// A row was inserted by the transaction at a place in the order.
type row struct {
	key      int64
	value    history.Value
	inserter int32
}

// A rowStore is one copy of a table. A scan is right if its rows are distinct, in range and
// present, and as many as are present in the range. Counting saves a walk over what is absent.
type rowStore struct {
	// rows has every insert of the order, by key, and keys their keys.
	rows []row
	keys []int64
	// insertedBy[firstOf[i]:firstOf[i+1]] are the rows of the i-th transaction.
	insertedBy, firstOf []int32

	present []bool
	// required counts the present rows that a scan may not miss. With phantoms, those are only its transaction's own.
	required fenwickTree
	phantoms bool
	// returnedBy has the last scan to return each row.
	returnedBy []int
	scans      int
}

// replayRows runs each transaction on the rows of its snapshot. Every snapshot is a prefix of the order, and
// rows are only ever added, so one store serves them all if they are taken from small to large. No two
// transactions insert the same key, so there are no write conflicts to check.
func (c *Certificate) replayRows(h *history.History, stated []int32, phantoms bool) error {
	store, err := newRowStore(h, stated)
	if err != nil {
		return err
	}
	store.phantoms = phantoms
	turns := make([]int32, len(stated))
	for i := range int32(len(stated)) {
		if c.sees(i) < 0 || c.sees(i) > i {
			return fmt.Errorf("operation %d has a snapshot from after its commit", h.At(int(stated[i])).Index)
		}
		turns[i] = i
	}
	slices.SortFunc(turns, func(a, b int32) int { return cmp.Compare(c.sees(a), c.sees(b)) })
	committed := int32(0)
	var mops []history.Mop
	for _, i := range turns {
		for ; committed < c.sees(i); committed++ {
			store.commit(committed)
		}
		op := h.At(int(stated[i]))
		if op.Type != history.OK {
			continue
		}
		mops, _ = history.AppendMops(mops[:0], op.Value) // newRowStore has checked it
		if wrong := store.run(i, mops); wrong != nil {
			return fmt.Errorf("operation %d got %s for its %s of %s, which one copy would not return", op.Index, wrong.Value.Brief(), wrong.F, wrong.Key.Brief())
		}
	}
	return nil
}

func newRowStore(h *history.History, stated []int32) (*rowStore, error) {
	s := &rowStore{rows: memory.Make[row](0, 2*len(stated)), firstOf: make([]int32, len(stated)+1)}
	var mops []history.Mop
	for i, position := range stated {
		var err error
		mops, err = history.AppendMops(mops[:0], h.At(int(position)).Value)
		if err != nil {
			return nil, h.Errorf(int(position), "%v", err)
		}
		for _, m := range mops {
			key, isInt := m.Key.Int()
			switch {
			case m.F == history.MopInsert && isInt && !m.Value.IsNil():
				s.rows = append(s.rows, row{key, m.Value, int32(i)})
			case m.F != history.MopScan && (m.F != history.MopRead || !isInt):
				return nil, h.Errorf(int(position), "a history of inserts and scans cannot have %s", history.Txn(m).Brief())
			}
		}
		s.firstOf[i+1] = int32(len(s.rows))
	}
	slices.SortFunc(s.rows, func(a, b row) int { return cmp.Compare(a.key, b.key) })
	s.keys = memory.Zeros[int64](len(s.rows))
	s.insertedBy = make([]int32, len(s.rows))
	next := slices.Clone(s.firstOf)
	for n, r := range s.rows {
		if n > 0 && s.keys[n-1] == r.key {
			return nil, h.Errorf(int(stated[r.inserter]), "key %d is inserted twice", r.key)
		}
		s.keys[n] = r.key
		s.insertedBy[next[r.inserter]] = int32(n)
		next[r.inserter]++
	}
	s.present = make([]bool, len(s.rows))
	s.required = make(fenwickTree, len(s.rows)+1)
	s.returnedBy = memory.Zeros[int](len(s.rows))
	return s, nil
}

func (s *rowStore) rowsOf(i int32) []int32 { return s.insertedBy[s.firstOf[i]:s.firstOf[i+1]] }

func (s *rowStore) commit(i int32) {
	for _, n := range s.rowsOf(i) {
		s.present[n] = true
		if !s.phantoms {
			s.required.add(int(n), 1)
		}
	}
}

// run returns the first read of the i-th transaction that is wrong. If none is, it takes the inserts back.
func (s *rowStore) run(i int32, mops []history.Mop) *history.Mop {
	for j, m := range mops {
		if m.F == history.MopScan {
			if !s.answersScan(i, m) {
				return &mops[j]
			}
			continue
		}
		key, _ := m.Key.Int()
		n, exists := slices.BinarySearch(s.keys, key)
		var value history.Value
		if exists && s.present[n] {
			value = s.rows[n].value
		}
		if m.F == history.MopInsert {
			s.present[n] = true
			s.required.add(n, 1)
		} else if m.Value != value {
			return &mops[j]
		}
	}
	for _, n := range s.rowsOf(i) {
		s.present[n] = false
		s.required.add(int(n), -1)
	}
	return nil
}

func (s *rowStore) answersScan(i int32, scan history.Mop) bool {
	from, to, isRange := scan.Bounds()
	kind := scan.Value.Kind()
	if !isRange || kind != history.KindNil && kind != history.KindVector && kind != history.KindSet {
		return false
	}
	first, _ := slices.BinarySearch(s.keys, from)
	end, _ := slices.BinarySearch(s.keys, to)
	required := s.required.before(end) - s.required.before(first)
	s.scans++
	for returned := range scan.Value.Items() {
		keyValue, value, isPair := returned.Pair()
		key, isInt := keyValue.Int()
		n, inRange := slices.BinarySearch(s.keys[first:end], key)
		n += first
		if !isPair || !isInt || !inRange || !s.present[n] || s.rows[n].value != value || s.returnedBy[n] == s.scans {
			return false
		}
		s.returnedBy[n] = s.scans
		if !s.phantoms || s.rows[n].inserter == i {
			required--
		}
	}
	return required == 0
}

// A fenwickTree keeps a count for each row, and sums those before any row in logarithmic time.
type fenwickTree []int32

func (c fenwickTree) add(n int, change int32) {
	for n++; n < len(c); n += n & -n {
		c[n] += change
	}
}

func (c fenwickTree) before(n int) (sum int32) {
	for ; n > 0; n -= n & -n {
		sum += c[n]
	}
	return sum
}
