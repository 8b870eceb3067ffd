package kafka

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A transaction is an operation of several sends or polls. Its sends are in its own order, and left out if it failed.
type transaction struct {
	history.Call
	sends []messageRef
}

type messageRef struct {
	log *log
	id  int32
}

func (r messageRef) message() *message { return &r.log.messages[r.id] }

// inferCommits marks the messages of each indeterminate transaction of which somebody else read one. They are all owed.
func (c *check) inferCommits() {
	for _, txn := range c.transactions {
		if txn.Outcome == history.Info && slices.ContainsFunc(txn.sends, func(r messageRef) bool { return r.message().isReadByOthers }) {
			for _, r := range txn.sends {
				r.message().isOwed = true
			}
		}
	}
}

// checkOwnSends checks the order of each transaction's sends to one key.
func (c *check) checkOwnSends() {
	for _, txn := range c.transactions {
		for i, later := range txn.sends {
			if later.message().offset == noOffset {
				continue
			}
			for _, earlier := range slices.Backward(txn.sends[:i]) {
				if earlier.log == later.log && earlier.message().offset != noOffset {
					c.checkSendPair(txn, earlier, later)
					break
				}
			}
		}
	}
}

func (c *check) checkSendPair(txn transaction, earlier, later messageRef) {
	l := later.log
	first := l.firstSighting(earlier.id)
	second := l.firstSighting(later.id)
	explain := func(between []sighting, how string) func() checkers.Anomaly {
		return func() checkers.Anomaly {
			return c.about(l).citeSend(later.message()).show(first).show(between...).blame(second).say(
				"Transaction %d sent %s and then %s to key %s, which have the offsets %d and %d, %s.",
				c.index(txn.Position()), earlier.message().value, later.message().value, l.key, first.offset, second.offset, how)
		}
	}
	if second.offset < first.offset {
		c.Add("int-nonmonotonic-send", txn.Position(), explain(nil, "in the opposite order"))
		return
	}
	for _, slot := range l.between(first.offset, second.offset) {
		if l.messages[slot.message].send != txn.Call {
			c.addIfIsolated("int-send-skip", txn.Position(), explain([]sighting{slot}, "with another's message in between"))
			return
		}
	}
}

// addIfIsolated is for what Kafka's own transactions do by design.
func (c *check) addIfIsolated(anomaly string, position int, explain func() checkers.Anomaly) {
	if c.isolated {
		c.Add(anomaly, position, explain)
	} else if !slices.Contains(c.allowed, anomaly) {
		c.allowed = append(c.allowed, anomaly)
	}
}
