package watch

import (
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A message is one that some watches delivered. Most are delivered by many, so each is decoded and kept once.
type message struct {
	watchop.Message
	encoded history.Value
	// position is the earliest at which it was delivered, and highest the highest revision that it names.
	position int
	highest  int64
	// isUnfiltered is set if a watch on everything delivered it, so that it has all the events of its revisions.
	isUnfiltered bool
	// successor is the message of events that last followed it, and so probably will again.
	successor *message
}

// A messageTable has every message of events, and seldom one twice.
type messageTable struct {
	all []*message
	// recent has messages by the low bits of their highest revision. Watchers are seldom further apart than it is long.
	recent [1 << 13]*message
}

// intern takes the message of events that came before on the same stream, or nil.
func (t *messageTable) intern(encoded history.Value, position int, previous *message) (m *message, err error) {
	if previous != nil {
		m = previous.successor
	}
	if m == nil || m.encoded != encoded {
		m, err = t.decode(encoded, position)
	}
	if err != nil {
		return nil, err
	}
	m.position = min(m.position, position)
	if previous != nil && len(m.Events) > 0 {
		previous.successor = m
	}
	return m, nil
}

func (t *messageTable) decode(encoded history.Value, position int) (*message, error) {
	decoded, err := watchop.DecodeMessage(encoded)
	if err != nil {
		return nil, err
	}
	highest := max(decoded.Progress, decoded.Compacted)
	for _, e := range decoded.Events {
		highest = max(highest, e.Revision)
	}
	slot := &t.recent[highest%int64(len(t.recent))]
	if *slot != nil && (*slot).encoded == encoded {
		return *slot, nil
	}
	m := &message{Message: decoded, encoded: encoded, position: position, highest: highest}
	if len(m.Events) > 0 {
		*slot = m
		t.all = append(t.all, m)
	}
	return m, nil
}
