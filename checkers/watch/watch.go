// Package watch checks a store that numbers its writes with revisions, and streams them to watchers, as etcd does.
//
// It rebuilds the store's log from the acknowledged writes, and from the indeterminate ones that somebody saw.
// Each watch must then deliver one unbroken stretch of that log, and each read must be the log's state at its revision.
package watch

import (
	"context"
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks a history of write, watch, next, progress and read. A process has one watch open at a time.
// No value may be put at a key twice, unless all but one of those writes failed.
type Checker struct {
	// ReadsMayLag lets a read be older than a revision that a client had been told of before it began.
	ReadsMayLag bool
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "watch" }

type check struct {
	witness.Findings
	*record
	Checker
	log log
	// byKey is made when it is first needed.
	byKey *keyIndex
	// excused counts the keys that a read lacks, and that only an indeterminate delete explains.
	excused int
}

// Check implements [checkers.Checker].
func (checker Checker) Check(ctx context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	r, err := extract(in.History)
	if err != nil {
		return checkers.Result{}, err
	}
	c := check{Checker: checker, record: r}
	for _, step := range []func(context.Context){c.buildLog, c.checkStreams, c.checkOrigins, c.checkReads} {
		if ctx.Err() == nil {
			step(ctx)
		}
	}
	result := c.Result(fmt.Sprintf("%s, and %s and %s on %s", words.Count(r.acknowledged, "acknowledged write"),
		words.Count(r.events, "event"), words.Count(r.notices, "progress notice"), words.Count(len(r.streams), "stream")))
	if c.excused > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf(
			"In %s, a read lacks a key that an indeterminate write may have deleted.", words.Count(c.excused, "case")))
	}
	switch {
	case ctx.Err() != nil:
		result.Doubt("the check ran out of time")
	case r.acknowledged == 0:
		basis.Untested(&result, "no write succeeded")
	case r.events == 0:
		basis.Untested(&result, "no watch delivered an event")
	}
	return result, nil
}

func (c *check) index(position int) int64 { return c.history.At(position).Index }

// name is an operation in a sentence.
func (c *check) name(position int) string {
	return fmt.Sprintf("%d%s", c.index(position), witness.On(c.history, position))
}
