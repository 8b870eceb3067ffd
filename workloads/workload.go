// Package workloads has what clients do to a database. Each workload has a
// seeded generator, the client interface that it needs, and its checkers.
package workloads

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// An Op is something for a client to do.
type Op struct {
	F     string        `json:"f"`
	Value history.Value `json:"value"`
}

// A Workload makes operations and judges their results.
type Workload struct {
	Name, About string
	// Settings shape the operations. Each that is zero has a default.
	Settings Settings

	// Generator returns a source of operations. It is called by one client at a
	// time, and must take all its randomness from random.
	Generator func(random *rand.Rand, s Settings) func() Op
	// Sessions replaces Generator, if it is set, for a workload whose operations depend on the client or on earlier answers.
	Sessions func(random *rand.Rand, s Settings) func(client int) Session
	// Bind returns how a client runs the operations, or nil if the client lacks the
	// workload's interface. If Bind is nil, clients must be Invokers themselves.
	Bind func(Client) Invoker
	// Checkers returns the workload's checkers, given the levels that the database claims.
	Checkers func(levels []isolation.Level) []checkers.Checker

	// The rest may be nil.

	// ReadOnly names the functions that change nothing. They do not count towards a fault that waits for writes, as
	// recovery from one, or as writes that a node has lost. Those that [history.IsWrite] knows, such as read, may be left out.
	ReadOnly []string
	// Answer checks what an Invoker returned for an operation, and puts it in the
	// form that the checkers compare. An error makes the operation indeterminate.
	Answer func(op Op, answer history.Value) (history.Value, error)
	// Setup returns operations that must succeed, in order, before the others start.
	Setup func(s Settings) []Op
	// Probe returns the n-th write that must commit once the faults are healed.
	Probe func(n int) Op
	// Keys returns the keys that an operation writes.
	Keys func(Op) []history.Value
	// Final returns operations that read all the keys, for each replica to answer at the end.
	Final func(keys []history.Value) []Op
	// Agree is for a workload in which correct replicas need not give equal final answers. It reports
	// whether two have caught up with each other. If it is nil, the convergence checker demands equality.
	Agree func(a, b history.Value) bool
}

// Invoker returns how a client runs the workload, or nil if it cannot.
func (w *Workload) Invoker(client Client) Invoker {
	var invoker Invoker
	if w.Bind != nil {
		invoker = w.Bind(client)
	}
	if invoker == nil {
		invoker, _ = client.(Invoker)
	}
	if invoker == nil || w.Answer == nil {
		return invoker
	}
	return InvokerFunc(func(ctx context.Context, op Op) (history.Value, error) {
		answer, err := invoker.Invoke(ctx, op)
		if err != nil {
			return answer, err
		}
		return w.Answer(op, answer)
	})
}

// Settings shape a workload's operations.
type Settings struct {
	// Keys is how many keys, accounts or topics are in use at a time.
	Keys int `json:"keys"`
	// Skew is the exponent of a Zipf distribution over them: 0 is uniform, and 1 is steep.
	Skew float64 `json:"skew"`
	// TxnLength is the most micro-operations in a transaction.
	TxnLength int `json:"txn_length"`
	// WritesPerKey is after how many writes a key gives way to a new one.
	WritesPerKey int `json:"writes_per_key"`
	// Delivery is a queue's promise: one of the values of [queue.Delivery], or empty for at-least-once.
	Delivery string `json:"delivery,omitempty"`
}

// WithDefaults fills in the settings that are zero, and checks the rest.
func (s Settings) WithDefaults() (Settings, error) {
	const mostKeys, longestTxn = 1_000_000, 1000
	s.Keys = cmp.Or(s.Keys, 10)
	s.TxnLength = cmp.Or(s.TxnLength, 4)
	s.WritesPerKey = cmp.Or(s.WritesPerKey, 32)
	switch {
	case s.Keys < 1 || s.Keys > mostKeys:
		return s, errors.New("the number of keys must be from 1 to 1,000,000")
	case s.TxnLength < 1 || s.TxnLength > longestTxn:
		return s, errors.New("the transaction length must be from 1 to 1,000")
	case s.WritesPerKey < 1:
		return s, errors.New("the writes per key must be at least 1")
	case !(s.Skew >= 0 && s.Skew <= 10):
		return s, errors.New("the skew must be from 0 to 10")
	}
	_, err := queue.ParseDelivery(s.Delivery)
	return s, err
}

// All returns the built-in workloads.
func All() []Workload {
	return []Workload{
		ListAppend(), RWRegister(), CASRegister(), Bank(), Set(), Counter(), LongFork(), Broadcast(),
		Range(), Log(), Watch(), DeleteRegister(), Queue(), Lock(), UniqueIDs(),
	}
}

// Named returns a built-in workload.
func Named(name string) (Workload, error) {
	var names []string
	for _, w := range All() {
		if w.Name == name {
			return w, nil
		}
		names = append(names, w.Name)
	}
	return Workload{}, words.Unknown("workload", name, names)
}

func always(checker checkers.Checker) func([]isolation.Level) []checkers.Checker {
	return func([]isolation.Level) []checkers.Checker { return []checkers.Checker{checker} }
}
