package workloads

import (
	"context"
	"errors"
	"fmt"

	"github.com/onecopy-harness/onecopy/history"
)

// A Client is one connection to one node, used by one goroutine at a time. It
// also implements the interface of each workload that it supports, or [Invoker].
//
// An error from an operation makes it indeterminate: it may take effect at any
// later time. The client is then closed and never used again. Only wrap an error
// with [Fail] if the operation certainly did not happen and never will. A client
// must not retry a write, since that can apply it twice.
type Client interface {
	// Open connects. It fails unless the node is ready for operations.
	Open(ctx context.Context) error
	// Close is called once, even if Open failed.
	Close() error
}

// A Pausable is a client that works between its operations, as one that renews a lease does. The fault client-pause stops that too.
type Pausable interface {
	SetPaused(paused bool)
}

// An Invoker runs any operation, and returns the value for its completion.
type Invoker interface {
	Invoke(ctx context.Context, op Op) (history.Value, error)
}

// InvokerFunc makes an Invoker of a function.
type InvokerFunc func(ctx context.Context, op Op) (history.Value, error)

// Invoke implements [Invoker].
func (f InvokerFunc) Invoke(ctx context.Context, op Op) (history.Value, error) { return f(ctx, op) }

// bind makes a workload's Bind from how it uses its client interface.
func bind[C any](invoke func(ctx context.Context, client C, op Op) (history.Value, error)) func(Client) Invoker {
	return func(client Client) Invoker {
		typed, ok := client.(C)
		if !ok {
			return nil
		}
		return InvokerFunc(func(ctx context.Context, op Op) (history.Value, error) { return invoke(ctx, typed, op) })
	}
}

type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// Fail marks an error as definite: the operation did not happen. It returns nil for nil.
func Fail(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

// Failf is [Fail] with a formatted error.
func Failf(format string, args ...any) error { return failure{fmt.Errorf(format, args...)} }

type goneError struct{ error }

func (g goneError) Unwrap() error { return g.error }

// Gone marks an error as the node's own word that the data asked for does not exist, such as "no such table".
// If that is still its answer to a final read when the grace period ends, the acknowledged writes to that data are lost.
// It may come from Open, too. It leaves the outcome as it is, so it combines with [Fail]. It returns nil for nil.
func Gone(err error) error {
	if err == nil {
		return nil
	}
	return goneError{err}
}

// IsGone reports whether an error was marked with [Gone].
func IsGone(err error) bool {
	_, gone := errors.AsType[goneError](err)
	return gone
}

// Outcome returns what a client's error says of its operation.
func Outcome(err error) history.Type {
	if err == nil {
		return history.OK
	}
	if _, definite := errors.AsType[failure](err); definite {
		return history.Fail
	}
	return history.Info
}

type invocationKey struct{}

type invocation struct {
	index int64
	phase history.Phase
}

// WithInvocation records an operation's line of the history in its context, for [IsFinal] and
// [OpIndex]. The harness calls it, and so can a test of a client.
func WithInvocation(ctx context.Context, op *history.Op) context.Context {
	return context.WithValue(ctx, invocationKey{}, invocation{op.Index, op.Phase})
}

// IsFinal reports whether the running operation is a final read. A client that
// usually goes to a primary should answer that from its own node's replica.
func IsFinal(ctx context.Context) bool {
	running, _ := ctx.Value(invocationKey{}).(invocation)
	return running.phase == history.PhaseFinal
}

// OpIndex returns the index of the running operation, or nil if it has none yet. A target that puts
// it in its begin events lets the harness compare answers with decisions.
func OpIndex(ctx context.Context) history.Value {
	if running, ok := ctx.Value(invocationKey{}).(invocation); ok && running.index != history.None {
		return history.Int(running.index)
	}
	return history.Value{}
}
