// Package steps compares the reply to a transaction with its request.
package steps

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// Compare refuses a reply that lacks a step of its request, or has a write that was not asked for. A check goes by the reply,
// so it would pass over what the client lost. Reads may be added, the order may change, and a nil in the request stands for anything.
func Compare(request, reply []history.Mop) error {
	if len(request) == 0 || slices.EqualFunc(request, reply, answers) {
		return nil
	}
	rest := slices.Clone(reply)
	for _, asked := range request {
		i := slices.IndexFunc(rest, func(m history.Mop) bool { return answers(asked, m) })
		if i < 0 {
			return fmt.Errorf("this reply lacks the step %s of its request", show(asked))
		}
		rest = slices.Delete(rest, i, i+1)
	}
	if i := slices.IndexFunc(rest, func(m history.Mop) bool { return !IsRead(m) }); i >= 0 {
		return fmt.Errorf("this reply has the step %s, which its request lacks", show(rest[i]))
	}
	return nil
}

// IsRead reports whether a step only reads.
func IsRead(m history.Mop) bool {
	return m.F == history.MopRead || m.F == history.MopScan || m.F == "read"
}

func answers(asked, m history.Mop) bool {
	return asked.F == m.F && (asked.Key == m.Key || asked.Key.IsNil()) && (asked.Value == m.Value || asked.Value.IsNil() || IsRead(m))
}

func show(m history.Mop) string { return history.Vector(history.Keyword(m.F), m.Key, m.Value).Brief() }
