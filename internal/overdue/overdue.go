// Package overdue is how a run finds what will never come: a stream's next event, a queue's last element, or the end of a lease.
// No history shows that by itself, since a message may take any time. So once the cluster has healed, the run asks for what
// each client is still owed, and marks the answer at which it gives up. The checker then judges whether anything was in fact owed.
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
	// Collect takes what has come. Nudge, if it is set, sends something, so that a connection whose other end has gone breaks.
	Collect, Nudge Request
	// IsFollowUp is set if Collect only finishes what the last request began.
	IsFollowUp bool
	// IsShared is set if any client can collect it, as with what is left in a queue. Each is then closed
	// as the workload ends, and goes on with new connections. Otherwise the debt is to one connection, and ends with it.
	IsShared bool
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
