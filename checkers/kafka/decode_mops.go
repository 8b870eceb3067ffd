package kafka

import (
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// A mop is [:send key payload], [:poll payload] or [:poll].
type mop struct {
	isSend bool
	// isBare is set for [:poll], which in a reply says nothing of what the poll got.
	isBare       bool
	key, payload history.Value
}

func appendMops(mops []mop, value history.Value) ([]mop, error) {
	for item := range value.Items() {
		var parts [3]history.Value
		count := 0
		for part := range item.Items() {
			parts[min(count, len(parts)-1)] = part
			count++
		}
		switch name, _ := parts[0].Text(); {
		case name == "send" && count == 3:
			mops = append(mops, mop{isSend: true, key: parts[1], payload: parts[2]})
		case name == "poll" && count <= 2:
			mops = append(mops, mop{isBare: count == 1, payload: parts[1]})
		default:
			return nil, errNotMops(value)
		}
	}
	if len(mops) == 0 {
		return nil, errNotMops(value)
	}
	return mops, nil
}

func errNotMops(value history.Value) error {
	return fmt.Errorf("a send is [[:send key message]] and a poll is [[:poll]], not %s", value.Brief())
}

// addMops adds a send, a poll, or a transaction of several. All the polls of a transaction count as one.
func (t *trace) addMops(s step, answer history.Value) error {
	var room [2][1]mop
	asked, askedErr := appendMops(room[0][:0], t.history.At(s.Request()).Value)
	mops, err := appendMops(room[1][:0], answer)
	isWhole := askedErr != nil || slices.EqualFunc(asked, mops, isAnswer)
	switch {
	case s.Outcome != history.OK && (err != nil || !isWhole):
		// Its value may be an error message.
		mops = asked
		err = askedErr
	case err == nil && !isWhole:
		err = errors.New("this reply does not have the sends and polls of its request")
	}
	if err != nil {
		return err
	}
	if len(mops) > 1 {
		t.transactions = append(t.transactions, transaction{Call: s.Call})
	}
	for _, m := range mops {
		if m.isSend {
			err = t.addSend(s.Call, m, len(mops) > 1)
		} else {
			err = t.addPoll(&s, m)
		}
		if err != nil {
			return err
		}
	}
	if len(mops) > 1 {
		t.joinBatches(s.from)
	}
	if slices.ContainsFunc(mops, func(m mop) bool { return !m.isSend }) {
		t.addStep(s)
	}
	return nil
}

func isAnswer(asked, m mop) bool {
	if asked.isSend != m.isSend {
		return false
	}
	return !m.isSend || asked.key == m.key || asMapKey(asked.key) == asMapKey(m.key)
}

func (t *trace) addPoll(s *step, m mop) error {
	if kind := m.payload.Kind(); kind != history.KindMap && kind != history.KindNil {
		return fmt.Errorf("a poll returns a map from keys to lists of [offset message], not %s", m.payload.Brief())
	}
	if m.isBare && s.Outcome == history.OK {
		t.barePolls++
		s.Outcome = history.Info
	}
	for key, records := range m.payload.Entries() {
		if err := t.addBatch(key, records); err != nil {
			return err
		}
	}
	return nil
}

// joinBatches leaves one batch for each key among those from a place on.
func (t *trace) joinBatches(from int) {
	polled := slices.Clone(t.batches[from:])
	if len(polled) < 2 {
		return
	}
	base := polled[0].from
	records := slices.Clone(t.records[base:])
	t.batches = t.batches[:from]
	t.records = t.records[:base]
	for i, first := range polled {
		if slices.ContainsFunc(t.batches[from:], func(b batch) bool { return b.log == first.log }) {
			continue
		}
		start := len(t.records)
		for _, b := range polled[i:] {
			if b.log == first.log {
				t.records = append(t.records, records[b.from-base:b.to-base]...)
			}
		}
		t.batches = append(t.batches, batch{log: first.log, from: start, to: len(t.records)})
	}
}

func (t *trace) addSend(call history.Call, send mop, inTransaction bool) (err error) {
	offset := int64(noOffset)
	value := send.payload
	if value.Kind() == history.KindVector {
		offset, value, err = parseRecord(value)
	}
	if err != nil {
		return err
	}
	if value.Kind() == history.KindVector {
		return fmt.Errorf("a message cannot be a list such as %s, since a send would look like [offset message]", value.Brief())
	}
	t.lastSend = max(t.lastSend, call.Request())
	l := t.logOf(send.key)
	id := l.intern(value)
	m := &l.messages[id]
	if m.sent && call.Outcome == history.Fail {
		return nil
	}
	if m.sent && m.send.Outcome != history.Fail {
		return fmt.Errorf("operation %d also sent %s to key %s, but the messages of a key must be unique",
			t.history.At(m.send.Position()).Index, value.Brief(), l.key.Brief())
	}
	m.sent = true
	m.send = call
	m.claimed = offset
	if call.Outcome == history.OK {
		t.acknowledged++
	}
	if inTransaction && call.Outcome != history.Fail {
		txn := &t.transactions[len(t.transactions)-1]
		txn.sends = append(txn.sends, messageRef{l, id})
	}
	return nil
}
