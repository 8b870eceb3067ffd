package history

import (
	"fmt"
	"iter"
	"sync"
	"unsafe"

	"github.com/onecopy-harness/onecopy/internal/memory"
)

// A History is an immutable sequence of operations, in the order they happened.
// It is safe for concurrent use.
type History struct {
	// Name is the file that the history was read from, for error messages.
	Name string
	// Warnings lists what was odd about the file but did not stop it being read.
	Warnings []string

	pages  [][]row
	blocks []string
	slab   []byte
	length int

	pairOnce sync.Once
	pairing  *Pairing
}

// A row has no pointers, so the garbage collector skips a history.
type row struct {
	index, time int64
	// blocks[block][offset:] holds the encodings of process, f, value and, if
	// the row is annotated, node, phase, error and extra.
	block, offset uint32
	line          uint32
	typ           Type
	annotated     bool
	indexed       bool
}

// Rows live in pages so that a growing history is never copied.
const pageBits = 16

// New returns a history of the operations.
func New(ops ...Op) *History {
	var b Builder
	for i := range ops {
		b.Add(&ops[i])
	}
	return b.History()
}

// Len returns the number of operations.
func (h *History) Len() int { return h.length }

// At returns the operation at a position, counted from 0.
func (h *History) At(position int) Op {
	r := h.row(position)
	op := Op{Index: r.index, Time: r.time, Type: r.typ}
	var f, node, phase Value
	rest := h.blocks[r.block][r.offset:]
	op.Process, rest = cut(rest)
	f, rest = cut(rest)
	op.Value, rest = cut(rest)
	op.F, _ = f.Text()
	if r.annotated {
		node, rest = cut(rest)
		phase, rest = cut(rest)
		op.Error, rest = cut(rest)
		op.Extra, _ = cut(rest)
		op.Node, _ = node.Text()
		name, _ := phase.Text()
		op.Phase = Phase(name)
	}
	return op
}

// All returns each position and its operation.
func (h *History) All() iter.Seq2[int, Op] {
	return func(yield func(int, Op) bool) {
		for i := range h.length {
			if !yield(i, h.At(i)) {
				return
			}
		}
	}
}

// Edited returns a copy in which edit has changed each operation. Positions, and the lines that errors name, stay the same.
func (h *History) Edited(edit func(position int, op *Op)) *History {
	var b Builder
	for position, op := range h.All() {
		edit(position, &op)
		b.Add(&op)
	}
	edited := b.History()
	edited.Name = h.Name
	edited.Warnings = h.Warnings
	for position := range h.length {
		edited.row(position).line = h.row(position).line
	}
	return edited
}

// Errorf returns an [InputError] that points at the operation at a position.
func (h *History) Errorf(position int, format string, args ...any) error {
	r := h.row(position)
	cause := fmt.Sprintf(format, args...)
	if r.line == 0 {
		cause = fmt.Sprintf("operation %d: %s", r.index, cause)
	}
	return &InputError{File: h.Name, Line: int(r.line), Cause: cause}
}

func (h *History) row(position int) *row {
	return &h.pages[position>>pageBits][position&(1<<pageBits-1)]
}

func (h *History) process(r *row) Value {
	process, _ := cut(h.blocks[r.block][r.offset:])
	return process
}

// addBlock appends rows whose offsets point into data.
func (h *History) addBlock(rows []row, data []byte) {
	if len(rows) == 0 {
		return
	}
	for i := range rows {
		rows[i].block = uint32(len(h.blocks))
		if !rows[i].indexed {
			rows[i].index = int64(h.length + i)
		}
	}
	h.blocks = append(h.blocks, h.keep(data))
	for len(rows) > 0 {
		if h.length>>pageBits == len(h.pages) {
			h.pages = append(h.pages, memory.Make[row](0, min(1<<pageBits, len(rows)+h.length)))
		}
		page := &h.pages[len(h.pages)-1]
		fitting := min(len(rows), 1<<pageBits-len(*page))
		*page = append(*page, rows[:fitting]...)
		rows = rows[fitting:]
		h.length += fitting
	}
}

// keep copies data into the slab. Slabs grow with the history, so a large one gets huge pages and a small one stays small.
func (h *History) keep(data []byte) string {
	const largestSlab = 16 << 20
	if len(data) > cap(h.slab)-len(h.slab) {
		h.slab = memory.Make[byte](0, max(len(data), min(4*cap(h.slab), largestSlab)))
	}
	start := len(h.slab)
	h.slab = append(h.slab, data...)
	// Nothing writes to this part of the slab again.
	return unsafe.String(&h.slab[start], len(data))
}

// A Builder makes a History one operation at a time. The zero Builder is ready.
type Builder struct {
	history *History
	rows    []row
	data    []byte
}

// Add appends an operation.
func (b *Builder) Add(op *Op) {
	r := row{index: op.Index, time: op.Time, typ: op.Type, offset: uint32(len(b.data)), indexed: true}
	data := appendValue(b.data, op.Process)
	data = appendText(data, KindKeyword, op.F)
	data = appendValue(data, op.Value)
	if op.Node != "" || op.Phase != "" || !op.Error.IsNil() || !op.Extra.IsNil() {
		r.annotated = true
		data = appendText(data, KindString, op.Node)
		data = appendText(data, KindKeyword, string(op.Phase))
		data = appendValue(data, op.Error)
		data = appendValue(data, op.Extra)
	}
	b.rows = append(b.rows, r)
	b.data = data
	if len(data) >= chunkSize {
		b.flush()
	}
}

// History returns what was added, and resets the Builder.
func (b *Builder) History() *History {
	b.flush()
	h := b.history
	b.history = nil
	return h
}

func (b *Builder) flush() {
	if b.history == nil {
		b.history = new(History)
	}
	b.history.addBlock(b.rows, b.data)
	b.rows = b.rows[:0]
	b.data = b.data[:0]
}
