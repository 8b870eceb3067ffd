// Package overdue is how a run finds a stream that has fallen silent for good. No history shows that by itself, since
// a message may take any time. So once the cluster has healed, the run asks for what each client is still
// owed, and marks the answer at which it gives up. The checker then judges whether anything was in fact owed.
package overdue

import "github.com/onecopy-harness/onecopy/history"

// Field is true on the completion of the last request.
const Field = "overdue"

// A Request is an operation.
type Request struct {
	F     string
	Value history.Value
}

// A Debt is what a client is waiting for.
type Debt struct {
	// Reached grows as the debt is paid.
	Reached int64
	// Nudge sends something, so that a connection whose other end has gone breaks. Collect takes what has come.
	Nudge, Collect Request
}

// A Creditor is a workload's session that may be owed something.
type Creditor interface {
	Owed() (debt Debt, isOwed bool)
}

// Mark adds the mark to the further fields of a completion.
func Mark(extra history.Value) history.Value {
	fields := []history.Value{history.Keyword(Field), history.Bool(true)}
	for name, value := range extra.Entries() {
		fields = append(fields, name, value)
	}
	return history.Map(fields...)
}

// IsMarked reports whether a completion has the mark.
func IsMarked(completion history.Op) bool { return completion.Extra.Field(Field).IsTrue() }
