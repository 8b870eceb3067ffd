package ending

import (
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/readonly"
)

// A write is an acknowledged operation that changes something. It has no keys in a workload of one object.
type write struct {
	position int
	keys     []history.Value
}

// acknowledged takes any function but the readers for a write, unless its value is a transaction and can tell.
func acknowledged(h *history.History, readers map[string]bool) (writes []write) {
	for _, call := range h.Pairing().Calls {
		op := h.At(call.Request())
		if call.Outcome != history.OK || op.Phase == history.PhaseFinal || !history.IsWrite(op.F, op.Value) {
			continue
		}
		if readonly.IsMarked(h.At(call.Position())) {
			continue
		}
		mops, isTxn := mopsOf(op)
		changes := slices.DeleteFunc(mops, func(m history.Mop) bool { return m.F == history.MopRead || m.F == history.MopScan })
		switch {
		case len(changes) > 0:
			writes = append(writes, write{call.Position(), keysOfMops(changes)})
		case !isTxn && !readers[op.F]:
			writes = append(writes, write{call.Position(), keysOf(op)})
		}
	}
	return writes
}

func mopsOf(op history.Op) (mops []history.Mop, isTxn bool) {
	mops, err := history.AppendMops(nil, op.Value)
	if err != nil || len(mops) == 0 {
		return nil, false
	}
	return mops, true
}

func keysOfMops(mops []history.Mop) (keys []history.Value) {
	for _, m := range mops {
		keys = append(keys, m.Key)
	}
	return keys
}

func keysOf(op history.Op) []history.Value {
	if key := op.Extra.Field("key"); !key.IsNil() {
		return []history.Value{key}
	}
	if mops, isTxn := mopsOf(op); isTxn {
		return keysOfMops(mops)
	}
	if key, _, isPair := op.Value.Pair(); isPair {
		return []history.Value{key}
	}
	return nil
}

// A scope is what some reads asked for.
type scope struct {
	// all is set by a read that names no key.
	all     bool
	keys    map[history.Value]bool
	scanned spans
}

func (s *scope) add(read history.Op) {
	keys := keysOf(read)
	s.merge(scope{all: len(keys) == 0})
	for _, key := range keys {
		s.keys[key] = true
	}
	mops, _ := mopsOf(read)
	for _, m := range mops {
		if from, to, isRange := m.Bounds(); isRange && m.F == history.MopScan {
			s.scanned = s.scanned.with(span{from, to})
		}
	}
}

func (s *scope) has(key history.Value) bool { return s.keys[key] || s.scanned.has(key) }

func (s *scope) merge(other scope) {
	if s.keys == nil {
		s.keys = map[history.Value]bool{}
	}
	s.all = s.all || other.all
	maps.Copy(s.keys, other.keys)
	for _, scanned := range other.scanned {
		s.scanned = s.scanned.with(scanned)
	}
}

func (s *scope) touches(w write) bool {
	return s.all || slices.ContainsFunc(w.keys, s.has)
}

func (s *scope) covers(w write) bool {
	return s.all || len(w.keys) > 0 && !slices.ContainsFunc(w.keys, func(key history.Value) bool { return !s.has(key) })
}
