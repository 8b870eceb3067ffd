package isolation

import (
	"slices"
	"unsafe"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

// This file traces each row that a read returned to its insert.

func (r *tableReader) resolveAll() error {
	// The encoding of a row with a key of some thousands takes about this much.
	const usualRowSize = 7
	rows := 0
	for _, read := range r.reads {
		rows += read.answer.Size() / usualRowSize
	}
	rows = min(rows, len(r.reads)*len(r.table.keys))
	if err := memory.Reserve(4*rows + len(r.reads)*int(unsafe.Sizeof(scan{}))); err != nil {
		return err
	}
	r.table.rows = memory.Make[int32](0, rows)
	r.table.scans = memory.Zeros[scan](len(r.reads))
	for m := range int32(len(r.mops)) {
		if r.mops[m].is(isWrite) {
			continue
		}
		if err := r.resolve(m); err != nil {
			return err
		}
	}
	return nil
}

// resolve leaves empty the scan of a read that no table could have answered, so that it gives no edges. Such a
// read is an anomaly that breaks every level, so no verdict needs them.
func (r *tableReader) resolve(read int32) error {
	stated := &r.reads[r.mops[read].value]
	s := r.table.cover(stated.first, stated.last)
	r.found = r.found[:0]
	possible, err := r.findRows(read, stated, s)
	if err != nil || !possible {
		return err
	}
	slices.Sort(r.found)
	for i := 1; i < len(r.found); i++ {
		if r.found[i] == r.found[i-1] {
			r.reportDuplicateRow(read, r.table.inserts[r.found[i]])
			return nil
		}
	}
	s.firstRow = int32(len(r.table.rows))
	r.table.rows = append(r.table.rows, r.found...)
	s.endRow = int32(len(r.table.rows))
	r.table.scans[r.mops[read].value] = s
	for _, place := range r.found {
		r.observeRow(read, r.table.inserts[place])
	}
	return nil
}

func (t *table) cover(first, last int64) scan {
	start, _ := slices.BinarySearch(t.keys, first)
	rest := t.keys[start:]
	if width := uint64(last - first); first <= last && width < uint64(len(rest)) {
		rest = rest[:width+1] // a range holds no more keys than integers
	}
	count, hasLast := slices.BinarySearch(rest, last)
	if hasLast {
		count++
	}
	return scan{first: int32(start), end: int32(start + count)}
}

func (r *tableReader) findRows(read int32, stated *statedRead, s scan) (possible bool, err error) {
	if r.mops[read].is(isPointRead) {
		return stated.answer.IsNil() || r.findRow(read, s, stated.first, stated.answer), nil
	}
	possible = true
	for row := range stated.answer.Items() {
		first, value, isPair := row.Pair()
		key, isInt := first.Int()
		switch {
		case !isInt || !isPair:
			return false, r.history.Errorf(r.positionOf(read), "a scan returned %s, but a row is [key value] with an integer key", row.Brief())
		case key < stated.first || key > stated.last:
			r.reportStrayRow(read, row)
			possible = false
		default:
			found := r.findRow(read, s, key, value)
			possible = possible && found
		}
	}
	return possible, nil
}

func (r *tableReader) findRow(read int32, s scan, key int64, value history.Value) bool {
	keys := r.table.keys[:s.end]
	place := s.first
	if n := len(r.found); n > 0 && keys[r.found[n-1]] < key {
		place = r.found[n-1] + 1 // rows mostly come in order
	}
	if place < s.end && keys[place] != key {
		skipped, _ := slices.BinarySearch(keys[place:], key)
		place += int32(skipped)
	}
	if place == s.end || keys[place] != key || r.written(r.table.inserts[place]) != value {
		r.reportGarbageRow(read, key, value)
		return false
	}
	r.found = append(r.found, place)
	return true
}

func (r *tableReader) observeRow(read, insert int32) {
	switch inserter := r.mops[insert].txn; {
	case inserter == r.mops[read].txn && insert > read:
		r.reportFutureRead(read, insert)
	case r.isCommitted[inserter]:
	case r.txns[inserter].Outcome == history.Fail:
		r.reportAbortedRead(read, insert)
	default:
		r.isCommitted[inserter] = true
	}
}
