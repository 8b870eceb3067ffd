package kafka

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

func decode(h *history.History) (*trace, error) {
	pairing := h.Pairing()
	t := &trace{
		history: h,
		byKey:   map[history.Value]*log{},
		steps:   make([]step, 0, len(pairing.Calls)),
		batches: make([]batch, 0, len(pairing.Calls)),
		records: make([]record, 0, len(pairing.Calls)),
	}
	for _, call := range pairing.Calls {
		if call.Client == history.None && pairing.Ambiguous > 0 {
			return nil, h.Errorf(call.Request(), "concurrent sends and polls need a :process, to match each answer with its request")
		}
		if err := t.addCall(call); err != nil {
			return nil, h.Errorf(call.Position(), "%v", err)
		}
	}
	if pairing.Ambiguous > 0 {
		// A log that lacks a completion makes later calls of that process seem to begin early.
		slices.SortStableFunc(t.steps, func(a, b step) int { return a.Position() - b.Position() })
	}
	return t, nil
}

func (t *trace) addCall(call history.Call) error {
	answer := t.history.At(call.Position())
	if !answer.Extra.IsNil() {
		t.addRebalances(call, answer.Extra.Field("rebalance-log"))
	}
	s := step{Call: call, from: len(t.batches)}
	var err error
	switch answer.F {
	case "send", "poll", "txn", "":
		return t.addMops(s, answer.Value)
	case "assign":
		err = t.decodeAssign(&s, &answer)
	case "resume":
		err = t.decodeResume(&s)
	case "read":
		err = t.decodeRead(&s, &answer)
	case "subscribe":
		s.action = subscribe
		t.subscribes = true
	case "crash":
		s.action = crash
	case "debug-topic-partitions":
		return nil
	default:
		return fmt.Errorf("the model kafka has :send, :poll, :assign, :subscribe, :resume, :read and :crash, but not %s", history.Keyword(answer.F).Brief())
	}
	t.addStep(s)
	return err
}

func (t *trace) addStep(s step) {
	s.to = len(t.batches)
	t.steps = append(t.steps, s)
}

func (t *trace) addRebalances(call history.Call, events history.Value) {
	s := step{Call: call, from: len(t.batches), action: rebalance}
	for event := range events.Items() {
		for key := range event.Field("keys").Items() {
			t.batches = append(t.batches, batch{log: t.logOf(key)})
		}
	}
	if len(t.batches) > s.from {
		t.addStep(s)
	}
}

func parseRecord(pair history.Value) (offset int64, value history.Value, err error) {
	first, value, isPair := pair.Pair()
	offset, isInt := first.Int()
	switch {
	case isPair && first.IsNil():
		return noOffset, value, nil
	case isPair && isInt && offset >= 0:
		return offset, value, nil
	}
	return 0, value, fmt.Errorf("expected [offset message], with an offset that is nil or an integer from 0, not %s", pair.Brief())
}

func isList(v history.Value) bool { return v.IsNil() || v.Kind() == history.KindVector }

func (t *trace) addBatch(key, records history.Value) error {
	if !isList(records) {
		return fmt.Errorf("the messages of key %s must be a list of [offset message], not %s", key.Brief(), records.Brief())
	}
	b := batch{log: t.logOf(key), from: len(t.records)}
	for pair := range records.Items() {
		offset, value, err := parseRecord(pair)
		if err != nil {
			return err
		}
		t.records = append(t.records, record{offset, b.log.intern(value)})
	}
	b.to = len(t.records)
	t.batches = append(t.batches, b)
	return nil
}

func (t *trace) decodeAssign(s *step, answer *history.Op) error {
	const flag = "seek-to-beginning?"
	request := t.history.At(s.Request())
	s.action = assign
	s.rewinds = request.Extra.Field(flag).IsTrue() || answer.Extra.Field(flag).IsTrue()
	if s.Outcome != history.OK {
		return nil
	}
	if !isList(request.Value) && request.Value.Kind() != history.KindSet {
		return fmt.Errorf("an assign takes a list of keys, not %s", request.Value.Brief())
	}
	for key := range request.Value.Items() {
		t.batches = append(t.batches, batch{log: t.logOf(key)})
	}
	return nil
}

func (t *trace) decodeResume(s *step) error {
	s.action = resume
	t.extended = true
	if s.Outcome != history.OK {
		return nil
	}
	starts := t.history.At(s.Request()).Value
	if !isList(starts) {
		return fmt.Errorf("a resume takes a list of [key offset], not %s", starts.Brief())
	}
	for pair := range starts.Items() {
		key, second, isPair := pair.Pair()
		offset, isInt := second.Int()
		if !isPair || !isInt || offset < 0 {
			return fmt.Errorf("a resume takes [key offset] for each key, with an integer from 0, not %s", pair.Brief())
		}
		t.batches = append(t.batches, batch{log: t.logOf(key), start: offset})
	}
	return nil
}

func (t *trace) decodeRead(s *step, answer *history.Op) error {
	s.action = read
	t.extended = true
	if s.Outcome != history.OK {
		return nil
	}
	key, records, isPair := answer.Value.Pair()
	if !isPair {
		return fmt.Errorf("a read of a log returns [key [[offset message] ...]], not %s", answer.Value.Brief())
	}
	return t.addBatch(key, records)
}
