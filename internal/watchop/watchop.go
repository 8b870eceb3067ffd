// Package watchop is the values of the watch workload's operations, which the workload writes and the checker reads.
package watchop

import "github.com/onecopy-harness/onecopy/history"

// A Change puts a value at a key, or deletes the key.
type Change struct {
	Key, Value int64
	Deleted    bool
}

// An Event is a change with its revision.
type Event struct {
	Revision int64
	Change
}

// A Message is one thing that a watch delivers: events, progress or a compaction.
type Message struct {
	Events []Event
	// Origins has one for each event, or is nil.
	Origins             []Origin
	Progress, Compacted int64
}

// An Origin is what an event says of its key's past. Each part is zero if it says nothing of that.
type Origin struct {
	// Created is the revision of the put that made the key, since when it has not been deleted.
	Created int64
	// Previous is the put that the event replaced.
	Previous Event
}

// A Write is the value of write. A request has no Revision, and an answer has only the Changes that took effect.
type Write struct {
	Revision int64
	Changes  []Change
}

// A Read is the answer to read: the last put of each key that exists at a revision.
type Read struct {
	Revision int64
	Keys     []Event
}

// Value encodes the write.
func (w Write) Value() history.Value {
	changes := vector(w.Changes, func(c Change) history.Value { return history.Vector(history.Int(c.Key), c.value()) })
	if w.Revision == 0 {
		return history.Map(history.Keyword("changes"), changes)
	}
	return history.Map(history.Keyword("changes"), changes, history.Keyword("revision"), history.Int(w.Revision))
}

// Value encodes the read.
func (r Read) Value() history.Value {
	return history.Map(history.Keyword("revision"), history.Int(r.Revision), history.Keyword("keys"), vector(r.Keys, Event.Encoded))
}

// ReadAt encodes the request of a read of the past.
func ReadAt(revision int64) history.Value {
	return history.Map(history.Keyword("at"), history.Int(revision))
}

// Encoded returns [revision key value].
func (e Event) Encoded() history.Value {
	return history.Vector(history.Int(e.Revision), history.Int(e.Key), e.value())
}

// Messages encodes the answer to next.
func Messages(messages []Message) history.Value { return vector(messages, Message.value) }

func (m Message) value() history.Value {
	switch {
	case m.Compacted != 0:
		return history.Map(history.Keyword("compacted"), history.Int(m.Compacted))
	case len(m.Events) > 0:
		return history.Map(history.Keyword("events"), m.events())
	}
	return history.Map(history.Keyword("progress"), history.Int(m.Progress))
}

func (m Message) events() history.Value {
	events := make([]history.Value, len(m.Events))
	for i, e := range m.Events {
		events[i] = e.Encoded()
		if m.Origins != nil && m.Origins[i] != (Origin{}) {
			events[i] = events[i].Append(m.Origins[i].value())
		}
	}
	return history.Vector(events...)
}

func (o Origin) value() history.Value {
	var fields []history.Value
	if o.Created != 0 {
		fields = append(fields, history.Keyword("created"), history.Int(o.Created))
	}
	if o.Previous.Revision != 0 {
		fields = append(fields, history.Keyword("previous"), history.Vector(history.Int(o.Previous.Revision), history.Int(o.Previous.Value)))
	}
	return history.Map(fields...)
}

func (c Change) value() history.Value {
	if c.Deleted {
		return history.Value{}
	}
	return history.Int(c.Value)
}

func orNil(revision int64) history.Value {
	if revision == 0 {
		return history.Value{}
	}
	return history.Int(revision)
}

func vector[T any](items []T, encode func(T) history.Value) history.Value {
	values := make([]history.Value, len(items))
	for i, item := range items {
		values[i] = encode(item)
	}
	return history.Vector(values...)
}
