package kafka

import (
	"math"
	"sort"
	"strconv"

	"github.com/onecopy-harness/onecopy/history"
)

const (
	// noOffset is below every offset, so it is also the position of a consumer at the beginning.
	noOffset = -1
	// never is after every position in a history.
	never = math.MaxInt
)

// A trace is a history's sends, by key, and what its consumers did, in order.
type trace struct {
	history *history.History
	logs    []*log
	byKey   map[history.Value]*log
	steps   []step
	// batches and records are what the steps point into.
	batches []batch
	records []record

	transactions []transaction

	acknowledged int
	// barePolls counts the ok polls that do not say what they got.
	barePolls int
	// lastSend is where the last send began.
	lastSend   int
	subscribes bool
	// extended is set by resume and read, which only a run of the harness has.
	extended bool
}

// A log is all that is known of one key.
type log struct {
	key      history.Value
	messages []message
	byValue  map[history.Value]int32
	// slots has each offset at which a message was found, once for each message, in the end by offset.
	slots []sighting
	// passes and drained are the evidence against messages that nobody read.
	passes     []pass
	drained    *sweep
	finalReads []*step
	hasUnread  bool
}

type message struct {
	value history.Value
	// send is its best attempt, if it was sent, and claimed the offset that the attempt was given.
	send    history.Call
	sent    bool
	claimed int64
	// offset is the first one that was found for it, by the operation at placedAt.
	offset   int64
	placedAt int
	// readAt is its first poll or read, and polledAt its first poll.
	readAt, polledAt int
	// isReadByOthers is set once an operation besides its sender has it, and isOwed if that shows its transaction to have committed.
	isReadByOthers, isOwed bool
}

func (m *message) isAcknowledged() bool { return m.sent && m.send.Outcome == history.OK }

func (m *message) isLegitimate() bool { return m.sent && m.send.Outcome != history.Fail }

func (m *message) isUnread() bool { return (m.isAcknowledged() || m.isOwed) && m.readAt == never }

// A record is a message of some log, at an offset.
type record struct {
	offset  int64
	message int32
}

// A sighting is a record, and the position of an operation that has it.
type sighting struct {
	record
	at int
}

// A batch is a step's part in one log: the records from..to that it returned, or the offset that it resumes at.
type batch struct {
	log      *log
	from, to int
	start    int64
}

type action uint8

const (
	poll action = iota
	read
	assign
	resume
	subscribe
	// rebalance names the keys that moved during the call, ahead of the call's own step.
	rebalance
	crash
)

// A step is a call of a consumer, with the batches from..to.
type step struct {
	history.Call
	from, to int
	action   action
	// rewinds is an assign's :seek-to-beginning?.
	rewinds bool
}

func (t *trace) batchesOf(s *step) []batch { return t.batches[s.from:s.to] }

func (t *trace) recordsOf(b batch) []record { return t.records[b.from:b.to] }

func (t *trace) logOf(key history.Value) *log {
	if l := t.byKey[key]; l != nil {
		return l
	}
	name := asMapKey(key)
	l := t.byKey[name]
	if l == nil {
		l = &log{key: key, byValue: map[history.Value]int32{}}
		t.logs = append(t.logs, l)
		t.byKey[name] = l
	}
	t.byKey[key] = l
	return l
}

// asMapKey spells a key as JSON does in a poll's map, where it can only be a string.
func asMapKey(key history.Value) history.Value {
	if n, isInt := key.Int(); isInt {
		return history.String(strconv.FormatInt(n, 10))
	}
	if text, isText := key.Text(); isText {
		return history.String(text)
	}
	return key
}

func (l *log) intern(value history.Value) int32 {
	id, known := l.byValue[value]
	if !known {
		id = int32(len(l.messages))
		l.byValue[value] = id
		l.messages = append(l.messages, message{value: value, claimed: noOffset, offset: noOffset, readAt: never, polledAt: never})
	}
	return id
}

// between returns the slots that lie strictly between two offsets.
func (l *log) between(low, high int64) []sighting {
	if high-1 <= low {
		return nil
	}
	rest := l.slots[sort.Search(len(l.slots), func(i int) bool { return l.slots[i].offset > low }):]
	if len(rest) == 0 || rest[0].offset >= high {
		return nil
	}
	return rest[:sort.Search(len(rest), func(i int) bool { return rest[i].offset >= high })]
}
