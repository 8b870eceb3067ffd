package trace

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/history"
)

// Mops reads the micro-operations of an apply, read or mark event into buffer.
func (t *Trace) Mops(buffer []history.Mop, at Ref, data history.Value) ([]history.Mop, error) {
	if data.IsNil() {
		return buffer[:0], nil
	}
	mops, err := history.AppendMops(buffer[:0], data)
	if err != nil {
		e := t.Event(at)
		return nil, &history.InputError{Cause: fmt.Sprintf("the data of site %s's event %d (%s): %v", e.Site, at.Index+1, e.Type, err)}
	}
	return mops, nil
}

// Apply returns a key's value after a w or append operation.
func Apply(current history.Value, write history.Mop) history.Value {
	if write.F == history.MopAppend {
		return current.Append(write.Value)
	}
	return write.Value
}

// Same is equality of a key's values, in which nil is the empty list.
func Same(a, b history.Value) bool {
	return a == b || a.IsNil() && b == history.Vector() || b.IsNil() && a == history.Vector()
}

// ID returns the name of a site or a transaction that an event's data gives as a string or an integer.
func ID(name history.Value) string {
	if text, isText := name.Text(); isText {
		return text
	}
	return name.String()
}
