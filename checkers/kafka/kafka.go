// Package kafka checks append-only logs whose messages have offsets, in the history shape of Jepsen's Kafka test.
package kafka

import (
	"context"
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks that each key is one log: every acknowledged message has one offset and
// keeps it, and consumers get the messages in order. Offsets may have gaps.
//
// It takes Jepsen's send, poll, assign and subscribe, and two functions of its own: resume,
// with [[key offset] ...], and read, which returns [key [[offset message] ...]].
// An operation with several sends or polls is a transaction.
type Checker struct {
	// Isolated forbids transactions to interleave their sends, as every isolation level does and Kafka does not.
	Isolated bool
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "kafka" }

// A check is a decoded history, and what was found in it.
type check struct {
	witness.Findings
	*trace
	isolated bool
	// allowed names the anomalies that were found, and that only isolation forbids.
	allowed []string

	// unseen counts the acknowledged messages that nobody read, but that may only be late.
	unseen int
	// rebalanced counts the jumps of subscribers, and overtaken the sends against real time, where those are allowed.
	rebalanced, overtaken int
}

// Check implements [checkers.Checker].
func (checker Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	t, err := decode(in.History)
	if err != nil {
		return checkers.Result{}, err
	}
	c := check{trace: t, isolated: checker.Isolated}
	c.placeMessages()
	c.followConsumers()
	for _, l := range c.logs {
		c.checkLosses(l)
		c.checkSendOrder(l)
	}
	c.checkOwnSends()
	c.checkCycles()
	return c.conclude(), nil
}

func (c *check) conclude() checkers.Result {
	var end *ending.Ending
	if c.extended {
		end = ending.Of(c.history)
		end.ReportGone(&c.Findings)
	}
	result := c.Result(fmt.Sprintf("%s to %s, and %s", words.Count(c.acknowledged, "acknowledged send"),
		words.Count(len(c.logs), "key"), words.Count(len(c.records), "returned message")))
	result.Notes = c.notes()
	switch {
	case c.acknowledged == 0:
		basis.Untested(&result, "no send succeeded")
	case len(c.records) == 0:
		basis.Untested(&result, "no poll returned a message")
	case c.unseen > 0:
		result.Doubt("%s went unseen, but no final poll or read got to the end of the log, so the consumers may only be behind",
			words.Count(c.unseen, "acknowledged message"))
	}
	if end != nil {
		end.Qualify(&result, true)
	}
	return result
}

func (c *check) notes() (notes []string) {
	if c.rebalanced > 0 {
		notes = append(notes, fmt.Sprintf("Subscribers skipped or went back between polls %s, which a rebalance allows.",
			words.Count(c.rebalanced, "time")))
	}
	if c.overtaken > 0 {
		notes = append(notes, fmt.Sprintf("Warning: %s got a lower offset than one that was acknowledged before it began. "+
			"Jepsen allows that between processes, and so does this verdict.", words.Count(c.overtaken, "send")))
	}
	if len(c.allowed) > 0 {
		notes = append(notes, fmt.Sprintf("Transactions interleaved their sends (%s). Kafka and Jepsen allow that, "+
			"and so does this verdict; --consistency-models read-committed does not.", words.And(c.allowed)))
	}
	if c.barePolls > 0 {
		notes = append(notes, fmt.Sprintf("Warning: %s had no result, and counted as indeterminate.", words.Count(c.barePolls, "ok poll")))
	}
	pairing := c.history.Pairing()
	if pairing.Anonymous > 0 {
		notes = append(notes, fmt.Sprintf("The order of a process was not checked for %s without one.", words.Count(pairing.Anonymous, "operation")))
	}
	if pairing.Uninvoked > 0 {
		notes = append(notes, fmt.Sprintf("Real time was not checked for %s without an invocation.", words.Count(pairing.Uninvoked, "operation")))
	}
	return notes
}
