package watch

import (
	"fmt"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/overdue"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A record is a history, decoded.
type record struct {
	history  *history.History
	writes   []*write
	puts     []put
	streams  []*stream
	messages messageTable
	reads    []read
	// told has, for each position, the highest revision that any client had been told by then.
	told                          []int64
	acknowledged, events, notices int
}

type write struct {
	call  history.Call
	asked []watchop.Change
	// Write is the answer. An indeterminate write gets its Revision when one of its events is seen.
	watchop.Write
}

// A stream is one watch, with all that it delivered.
type stream struct {
	// opened is the position of the watch, or None if the history does not say where the stream starts.
	opened int
	// from is the revision that was asked for, or 0. The stream owes every event from the revision owed on.
	from, owed int64
	filter     watchop.Filter
	deliveries []delivery
	// latest is its last message of events.
	latest *message
	// overdue is the position at which the run gave up waiting for it, or None.
	overdue int
}

// A delivery is an answer to next.
type delivery struct {
	position int
	messages []*message
}

type read struct {
	position int
	// floor is the position of its invocation, if it must be as new as what was known by then, and otherwise None.
	floor int
	watchop.Read
}

type extractor struct {
	*record
	// open has each process's stream.
	open map[int32]*stream
}

func extract(h *history.History) (*record, error) {
	r := &record{history: h, told: make([]int64, h.Len())}
	x := extractor{r, map[int32]*stream{}}
	for _, call := range h.Pairing().Calls {
		if err := x.add(call); err != nil {
			return nil, err
		}
	}
	for i := 1; i < len(r.told); i++ {
		r.told[i] = max(r.told[i], r.told[i-1])
	}
	return r, r.indexPuts()
}

func (x *extractor) add(call history.Call) error {
	request := x.history.At(call.Request())
	switch request.F {
	case "write":
		return x.addWrite(call, request.Value)
	case "read":
		return x.addRead(call)
	case "progress":
		return nil // its notice comes through next
	case "watch", "next":
	default:
		return x.history.Errorf(call.Request(), "the watch model has no operation %.40q; it has write, watch, next, progress and read", request.F)
	}
	switch {
	case call.Client == history.None:
		return x.history.Errorf(call.Request(), "this %s has no process, so nothing says which watch it belongs to", request.F)
	case call.Outcome == history.Fail:
		return nil
	case call.Outcome == history.Info:
		// Messages may have been taken and lost, or another watch opened.
		delete(x.open, call.Client)
		return nil
	case request.F == "watch":
		return x.addWatch(call, request.Value)
	}
	return x.addNext(call)
}

func (x *extractor) misfit(position int, shape error) error {
	op := x.history.At(position)
	return x.history.Errorf(position, "this %s has the value %s, where the watch model needs %v", op.F, op.Value.Brief(), shape)
}

func (x *extractor) addWrite(call history.Call, request history.Value) error {
	asked, err := watchop.DecodeWrite(request)
	if err != nil {
		return x.misfit(call.Request(), err)
	}
	w := &write{call: call, asked: asked}
	x.writes = append(x.writes, w)
	if call.Outcome == history.OK {
		w.Write, err = watchop.DecodeWritten(asked, x.history.At(call.Position()).Value)
		if err != nil {
			return x.misfit(call.Position(), err)
		}
		x.acknowledged++
		x.tell(call.Position(), w.Revision)
	}
	return nil
}

func (x *extractor) addWatch(call history.Call, request history.Value) error {
	asked, err := watchop.DecodeWatch(request)
	if err != nil {
		return x.misfit(call.Request(), err)
	}
	answer, err := watchop.DecodeWatching(x.history.At(call.Position()).Value)
	if err != nil {
		return x.misfit(call.Position(), err)
	}
	x.tell(call.Position(), answer.Revision)
	s := &stream{opened: call.Position(), from: asked.From, owed: asked.From, filter: asked.Filter, overdue: history.None}
	if asked.From == 0 {
		// The present is the member's own, which may lag. etcd reads it after the watch has begun, so older events may come too.
		s.owed = answer.Revision + 1
	}
	x.begin(call.Client, s)
	return nil
}

func (x *extractor) begin(client int32, s *stream) {
	x.open[client] = s
	x.streams = append(x.streams, s)
}

func (x *extractor) addNext(call history.Call) error {
	position := call.Position()
	answer := x.history.At(position).Value
	if answer.Kind() != history.KindVector {
		_, shape := watchop.DecodeMessages(answer)
		return x.misfit(position, shape)
	}
	count := answer.Len()
	if s := x.open[call.Client]; s != nil && overdue.IsMarked(x.history.At(position)) {
		s.overdue = position
	}
	if count == 0 {
		return nil
	}
	if x.open[call.Client] == nil {
		x.begin(call.Client, &stream{opened: history.None, overdue: history.None})
	}
	s := x.open[call.Client]
	d := delivery{position, make([]*message, 0, count)}
	for encoded := range answer.Items() {
		m, err := x.messages.intern(encoded, position, s.latest)
		if err != nil {
			return x.misfit(position, err)
		}
		d.messages = append(d.messages, m)
		x.tell(position, m.highest)
		if len(m.Events) > 0 {
			x.events += len(m.Events)
			s.latest = m
			s.overdue = history.None
			m.isUnfiltered = m.isUnfiltered || s.filter == watchop.Filter{}
		} else if m.Compacted == 0 {
			x.notices++
		}
	}
	s.deliveries = append(s.deliveries, d)
	return nil
}

func (x *extractor) addRead(call history.Call) error {
	if call.Outcome != history.OK {
		return nil
	}
	answer, err := watchop.DecodeRead(x.history.At(call.Position()).Value)
	if err != nil {
		return x.misfit(call.Position(), err)
	}
	request := x.history.At(call.Request())
	at, err := watchop.DecodeReadAt(request.Value)
	if err != nil {
		return x.misfit(call.Request(), err)
	}
	if at != 0 && at != answer.Revision {
		return x.history.Errorf(call.Position(), "this read asked for revision %d, so the watch model needs that as its revision, and not %d", at, answer.Revision)
	}
	r := read{position: call.Position(), floor: int(call.Invoke), Read: answer}
	if at != 0 || request.Phase == history.PhaseFinal {
		r.floor = history.None // a final read is of one replica as it is
	}
	x.reads = append(x.reads, r)
	x.tell(call.Position(), answer.Revision)
	return nil
}

func (r *record) tell(position int, revision int64) {
	r.told[position] = max(r.told[position], revision)
}

// floor is the highest revision that was known to exist when a write began.
func (r *record) floor(w *write) int64 {
	if w.call.Invoke == history.None {
		return 0
	}
	return r.told[w.call.Invoke]
}

// firstTold is the position at which a client first heard of a revision, or of a later one.
func (r *record) firstTold(revision int64) int {
	return sort.Search(len(r.told), func(i int) bool { return r.told[i] >= revision })
}

func describe(change watchop.Change) string {
	if change.Deleted {
		return fmt.Sprintf("the delete of key %d", change.Key)
	}
	return fmt.Sprintf("the put of %d at key %d", change.Value, change.Key)
}

func describeEvent(e watchop.Event) string {
	return fmt.Sprintf("%s in revision %d", describe(e.Change), e.Revision)
}
