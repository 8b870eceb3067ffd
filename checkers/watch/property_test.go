package watch_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/watch"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A maker makes a correct world, and may damage it.
type maker struct {
	*rand.Rand
	world
	// log has the events, and commits the moment of each revision after the first.
	log     []watchop.Event
	commits []int
}

// Moments are far enough apart that each operation can have its own, which ties would blur.
const step = 100

func (m *maker) addWrite(number int) {
	commit := (number + 2) * step
	w := &smallWrite{began: commit - m.IntN(2)*step - 10 - number, ended: commit + m.IntN(2)*step + 10 + number}
	w.outcome = []history.Type{history.OK, history.OK, history.OK, history.Info, history.Info, history.Fail}[m.IntN(6)]
	for _, key := range m.Perm(2)[:1+m.IntN(2)] {
		change := watchop.Change{Key: int64(key), Deleted: m.IntN(2) == 0}
		if !change.Deleted {
			change.Value = int64(number + 1)
		}
		w.asked = append(w.asked, change)
	}
	m.writes = append(m.writes, w)
	if w.outcome == history.Fail || w.outcome == history.Info && m.IntN(4) == 0 {
		return
	}
	state := stateOf(m.log)
	w.Changes = slices.DeleteFunc(slices.Clone(w.asked), func(c watchop.Change) bool {
		return c.Deleted && !slices.ContainsFunc(state, func(e watchop.Event) bool { return e.Key == c.Key })
	})
	if len(w.Changes) > 0 {
		m.commits = append(m.commits, commit)
	}
	w.Revision = m.revisionAt(commit + 1)
	for _, change := range w.Changes {
		m.log = append(m.log, watchop.Event{Revision: w.Revision, Change: change})
	}
}

func (m *maker) revisionAt(moment int) int64 {
	earlier, _ := slices.BinarySearch(m.commits, moment)
	return int64(earlier + 1)
}

func (m *maker) events(first, last int64) []watchop.Event {
	return slices.DeleteFunc(slices.Clone(m.log), func(e watchop.Event) bool { return e.Revision < first || e.Revision > last })
}

func (m *maker) addWatch(number int) {
	s := &smallWatch{opened: m.IntN(5)*step + 30 + number, from: m.Int64N(4)}
	s.drained = s.opened + m.IntN(6)*step + 10
	s.revision = 1 + m.Int64N(m.revisionAt(s.opened))
	if m.IntN(3) == 0 {
		s.filter = m.anyFilter()
	}
	tellsOrigins := m.IntN(3) == 0
	next := cmp.Or(s.from, s.revision+m.Int64N(2))
	for end := m.revisionAt(s.drained); next <= end; {
		last := min(end, next+m.Int64N(2))
		message := watchop.Message{Events: slices.DeleteFunc(m.events(next, last), func(e watchop.Event) bool { return !s.filter.Admits(e.Change) })}
		for _, e := range message.Events {
			if tellsOrigins {
				message.Origins = append(message.Origins, originOf(e, m.log))
			}
		}
		if len(message.Events) > 0 {
			s.messages = append(s.messages, message)
		}
		if m.IntN(3) == 0 {
			s.messages = append(s.messages, watchop.Message{Progress: last})
		}
		next = last + 1
	}
	m.watches = append(m.watches, s)
}

func (m *maker) anyFilter() watchop.Filter {
	return []watchop.Filter{{IsRange: true}, {IsRange: true, Lowest: 1, Highest: 1}, {NoPuts: true}, {NoDeletes: true}}[m.IntN(4)]
}

func (m *maker) addRead() {
	r := &smallRead{at: (3+m.IntN(5))*step + 60}
	r.Revision = m.revisionAt(r.at)
	r.Keys = stateOf(m.events(0, r.Revision))
	m.reads = append(m.reads, r)
}

func (m *maker) anyRevision() int64 { return 1 + m.Int64N(highestRevision-1) }

func (m *maker) damage() {
	w := m.writes[m.IntN(len(m.writes))]
	s := m.watches[m.IntN(len(m.watches))]
	switch choice := m.IntN(12); {
	case choice == 0:
		w.Revision = m.anyRevision()
	case choice == 1:
		w.outcome = history.Fail
	case choice == 2:
		s.from = m.anyRevision()
	case choice == 3:
		s.messages = slices.Insert(s.messages, m.IntN(len(s.messages)+1), watchop.Message{Progress: m.anyRevision()})
	case choice == 4 && len(m.reads) > 0:
		m.reads[0].Revision = m.anyRevision()
	case choice == 5 && len(m.reads) > 0:
		m.reads[0].Keys = m.reads[0].Keys[min(1, len(m.reads[0].Keys)):]
	case choice == 6:
		s.filter = m.anyFilter()
	case len(s.messages) > 0:
		m.damageMessages(s)
	}
}

func (m *maker) damageMessages(s *smallWatch) {
	i := m.IntN(len(s.messages))
	j := m.IntN(len(s.messages))
	events := slices.Clone(s.messages[i].Events)
	switch choice := m.IntN(9); {
	case choice == 0:
		s.messages[i], s.messages[j] = s.messages[j], s.messages[i]
	case choice == 1:
		s.messages = slices.Insert(s.messages, j, s.messages[i])
	case choice == 2 || len(events) == 0:
		s.messages = slices.Delete(s.messages, i, i+1)
	case choice == 3 && len(events) > 1:
		s.messages = slices.Replace(s.messages, i, i+1, watchop.Message{Events: events[:1]}, watchop.Message{Events: events[1:]})
	case choice > 5 && s.messages[i].Origins != nil:
		s.messages[i].Origins = m.damageOrigins(s.messages[i])
	default:
		s.messages[i] = watchop.Message{Events: m.damageEvents(events)}
	}
}

func (m *maker) damageOrigins(message watchop.Message) []watchop.Origin {
	origins := slices.Clone(message.Origins)
	i := m.IntN(len(origins))
	other := m.log[m.IntN(len(m.log))]
	if other.Key == message.Events[i].Key && !other.Deleted && m.IntN(2) == 0 {
		origins[i].Previous = other
	} else if !message.Events[i].Deleted {
		origins[i].Created = m.anyRevision()
	}
	return origins
}

func (m *maker) damageEvents(events []watchop.Event) []watchop.Event {
	i := m.IntN(len(events))
	switch m.IntN(5) {
	case 0:
		events[i].Revision = m.anyRevision()
	case 1:
		events[i].Change = watchop.Change{Key: m.Int64N(2), Deleted: true}
	case 2:
		events[i].Change = watchop.Change{Key: m.Int64N(2), Value: m.Int64N(5)}
	case 3:
		slices.Reverse(events)
	default:
		return slices.Delete(events, i, i+1)
	}
	return events
}

func (w *world) history() *history.History {
	var ops []history.Op
	add := func(process, began, ended int, f string, request history.Value, outcome history.Type, answer history.Value) {
		op := history.Op{Time: int64(began), Process: history.Int(int64(process)), F: f, Value: request}
		ops = append(ops, op)
		op.Time = int64(ended)
		op.Type = outcome
		if outcome == history.OK {
			op.Value = answer
		}
		ops = append(ops, op)
	}
	for i, write := range w.writes {
		add(i, write.began, write.ended, "write", watchop.Write{Changes: write.asked}.Value(), write.outcome, write.Value())
	}
	for i, s := range w.watches {
		asked := watchop.Watch{From: s.from, Filter: s.filter}
		add(10+i, s.opened, s.opened, "watch", asked.Value(), history.OK, asked.Answer(watchop.Watching{Revision: s.revision}))
		add(10+i, s.drained, s.drained, "next", history.Int(9), history.OK, watchop.Messages(s.messages))
	}
	for _, r := range w.reads {
		add(20, r.at, r.at, "read", history.Value{}, history.OK, r.Value())
	}
	slices.SortStableFunc(ops, func(a, b history.Op) int { return cmp.Compare(a.Time, b.Time) })
	for i := range ops {
		ops[i].Index = int64(i)
	}
	return history.New(ops...)
}

func randomWorld(seed uint64) (w *world, damaged bool) {
	m := maker{Rand: rand.New(rand.NewPCG(seed, 0))}
	for number := range 2 + m.IntN(3) {
		m.addWrite(number)
	}
	for number := range 1 + m.IntN(2) {
		m.addWatch(number)
	}
	if m.IntN(2) == 0 {
		m.addRead()
	}
	damages := m.IntN(4)
	for range damages {
		m.damage()
	}
	return &m.world, damages > 0
}

func listing(h *history.History) string {
	var lines []string
	for _, op := range h.All() {
		lines = append(lines, op.Process.String()+" "+op.Type.String()+" "+op.F+" "+op.Value.String())
	}
	return strings.Join(lines, "\n")
}

// hidesPartOfAWrite reports whether a filter or an origin may be the only word of an indeterminate write. The checker then judges only what it can place.
func (w *world) hidesPartOfAWrite() bool {
	isSelective := func(s *smallWatch) bool {
		return s.filter != watchop.Filter{} || slices.ContainsFunc(s.messages, func(m watchop.Message) bool { return m.Origins != nil })
	}
	return slices.ContainsFunc(w.watches, isSelective) && slices.ContainsFunc(w.writes, func(w *smallWrite) bool { return w.outcome == history.Info })
}

func TestTheCheckerAgreesWithTheOracle(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(5000) {
		w, damaged := randomWorld(seed)
		h := w.history()
		result, err := watch.Checker{}.Check(t.Context(), checkers.Input{History: h})
		require.NoError(t, err, "seed %d", seed)
		valid := w.isValid()
		require.True(t, valid || damaged, "seed %d: the oracle refuses a correct store", seed)
		passed := result.Verdict != checkers.Invalid
		// The checker is lenient in whether an unseen delete fits beside all else, which a note owns up to.
		if lenient := passed && (len(result.Notes) > 0 || w.hidesPartOfAWrite()); passed != valid && !lenient {
			t.Fatalf("seed %d: the oracle says %v, and the checker %+v\n%s", seed, valid, result, listing(h))
		}
		for _, anomaly := range result.Anomalies {
			seen[anomaly.Type]++
			require.NotEmpty(t, anomaly.Ops)
			require.NotContains(t, anomaly.Summary, "%!")
		}
	}
	require.Len(t, seen, 18, "every anomaly that needs no compaction or waiting should come up: %v", seen)
}
