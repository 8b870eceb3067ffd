package kafka

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A copyOf is a message at another offset than its first.
type copyOf struct {
	log *log
	record
}

// placeMessages fills the slots of each log, and finds the messages that have no right to theirs.
func (c *check) placeMessages() {
	copies := map[copyOf]bool{}
	for _, l := range c.logs {
		c.placeSends(l, copies, (*message).isAcknowledged)
	}
	for i := range c.steps {
		s := &c.steps[i]
		for _, b := range c.batchesOf(s) {
			for _, r := range c.recordsOf(b) {
				c.observe(b.log, sighting{r, s.Position()}, s.action)
				c.place(b.log, sighting{r, s.Position()}, copies)
			}
		}
	}
	c.inferCommits()
	for _, l := range c.logs {
		// The offset in an indeterminate send means nothing unless the message got there.
		c.placeSends(l, copies, func(m *message) bool {
			return m.sent && m.send.Outcome == history.Info && (m.readAt != never || m.isOwed)
		})
		slices.SortFunc(l.slots, func(a, b sighting) int { return cmp.Or(cmp.Compare(a.offset, b.offset), a.at-b.at) })
		l.hasUnread = slices.ContainsFunc(l.messages, func(m message) bool { return m.isUnread() })
		c.checkSlots(l)
	}
	c.fillOffsets()
}

func (c *check) placeSends(l *log, copies map[copyOf]bool, counts func(*message) bool) {
	for id := range l.messages {
		if m := &l.messages[id]; counts(m) {
			c.place(l, sighting{record{m.claimed, int32(id)}, m.send.Position()}, copies)
		}
	}
}

func (c *check) place(l *log, s sighting, copies map[copyOf]bool) {
	m := &l.messages[s.message]
	if s.offset == noOffset || s.offset == m.offset || copies[copyOf{l, s.record}] {
		return
	}
	l.slots = append(l.slots, s)
	if m.offset == noOffset {
		m.offset = s.offset
		m.placedAt = s.at
		return
	}
	copies[copyOf{l, s.record}] = true
	first := l.firstSighting(s.message)
	c.Add("duplicate", max(first.at, s.at), func() checkers.Anomaly {
		return c.about(l).show(first).blame(s).say("Key %s has the message %s twice: operation %d has it at offset %d, and operation %d at offset %d.",
			l.key, m.value, c.index(first.at), first.offset, c.index(s.at), s.offset)
	})
}

func (l *log) firstSighting(id int32) sighting {
	m := &l.messages[id]
	return sighting{record{m.offset, id}, m.placedAt}
}

// observe counts a message as read, whatever the poll's outcome: what a consumer was handed, it may have acted on.
func (c *check) observe(l *log, s sighting, by action) {
	m := &l.messages[s.message]
	m.readAt = min(m.readAt, s.at)
	if by == poll {
		m.polledAt = min(m.polledAt, s.at)
	}
	isOwn := m.sent && m.send.Position() == s.at
	m.isReadByOthers = m.isReadByOthers || !isOwn
	var anomaly, flaw string
	switch {
	case isOwn:
		anomaly = "precommitted-read"
		flaw = "which that same transaction had sent, and not yet committed"
	case !m.sent:
		anomaly = "garbage-read"
		flaw = "which nobody sent to it"
	case m.send.Outcome == history.Fail:
		anomaly = "G1a"
		flaw = "although sending it failed"
	case int(m.send.Invoke) > s.at:
		anomaly = "G1c-realtime"
		flaw = "before anybody sent it"
	default:
		return
	}
	c.Add(anomaly, s.at, func() checkers.Anomaly {
		return c.about(l).blame(s).citeSend(m).say("Operation %d%s got the message %s from key %s, %s.", c.index(s.at), c.on(s.at), m.value, l.key, flaw)
	})
}

func (c *check) checkSlots(l *log) {
	for i := 1; i < len(l.slots); i++ {
		first := l.slots[i-1]
		second := l.slots[i]
		if first.offset != second.offset {
			continue
		}
		c.Add("inconsistent-offsets", second.at, func() checkers.Anomaly {
			return c.about(l).show(first).blame(second).say("Offset %d of key %s holds two messages: %s in operation %d, and %s in operation %d.",
				first.offset, l.key, l.messages[first.message].value, c.index(first.at), l.messages[second.message].value, c.index(second.at))
		})
	}
}

// fillOffsets gives a record that came without an offset the one that its message has elsewhere, if any.
func (c *check) fillOffsets() {
	for _, b := range c.batches {
		records := c.recordsOf(b)
		for i, r := range records {
			if r.offset == noOffset {
				records[i].offset = b.log.messages[r.message].offset
			}
		}
	}
}
