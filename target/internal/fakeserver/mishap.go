package fakeserver

import (
	"context"
	"testing"
)

// A Mishap befalls a request after the server has read it, in place of an answer.
type Mishap int

const (
	// None lets the server answer.
	None Mishap = iota
	// HangUp loses the connection.
	HangUp
	// TimeOut ends the operation's context as a deadline does.
	TimeOut
	// Cancel cancels the operation's context.
	Cancel
)

// An Operation is the context of one call. The server ends it, and no timer does,
// so a time-out strikes the intended request however slow the machine is.
type Operation struct {
	context.Context
	end context.CancelCauseFunc
}

// NewOperation returns one that lasts until it suffers a mishap, or the test ends.
func NewOperation(t *testing.T) Operation {
	ctx, end := context.WithCancelCause(t.Context())
	return Operation{ctx, end}
}

// Err is [context.DeadlineExceeded] after a [TimeOut].
func (o Operation) Err() error { return context.Cause(o.Context) }

// Value hides the inner context, so that a context derived from this one takes its error from Err.
func (Operation) Value(any) any { return nil }

// Suffer brings a mishap about. It calls hangUp to lose the connection.
func (o Operation) Suffer(mishap Mishap, hangUp func() error) {
	switch mishap {
	case HangUp:
		_ = hangUp() // it fails only if the connection is lost already
	case TimeOut:
		o.end(context.DeadlineExceeded)
	case Cancel:
		o.end(context.Canceled)
	}
}
