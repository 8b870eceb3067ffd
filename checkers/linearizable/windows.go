package linearizable

import (
	"math"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
)

// A span is the positions after one, and up to another.
type span struct{ after, until int32 }

const (
	theStart = history.None
	theEnd   = math.MaxInt32
)

// A window is what happened to an object during a span. It may start with any value, every earlier info
// operation is still unused in it, and an operation that crosses one of its edges may take effect outside.
//
// So the part of any linearization that falls within the span is a linearization of the window, and a window
// without one refutes the whole history. A window that passes says nothing about the whole.
type window struct {
	span
	object    *object
	completed []operation
}

func (o *object) whole() window { return window{span{theStart, theEnd}, o, o.completed} }

// window leaves out the reads that cross an edge of the span, since they may have taken effect outside it and
// change nothing inside it.
func (o *object) window(s span) window {
	first := sort.Search(len(o.latest), func(i int) bool { return o.latest[i] > s.after })
	last := max(first, invokedBy(o.completed, s.until))
	return window{s, o, filter(o.completed[first:last], func(op operation) bool {
		return op.call.Complete > s.after && (op.changes() || !s.isCrossedBy(op))
	})}
}

func (s span) isCrossedBy(op operation) bool {
	return s.after != theStart && op.call.Invoke <= s.after || op.call.Complete > s.until
}

// invokedBy counts the operations that were invoked by a position.
func invokedBy(ops []operation, position int32) int {
	return sort.Search(len(ops), func(i int) bool { return ops[i].call.Invoke > position })
}

// before returns the position just before the invocation of completed[i], for any i.
func (o *object) before(i int) int32 {
	switch {
	case i <= 0:
		return theStart
	case i >= len(o.completed):
		return theEnd
	}
	return max(theStart, o.completed[i].call.Invoke-1)
}
