package watch_test

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A world is a small history, in a form that can be damaged and judged. Times are moments on one clock.
type world struct {
	writes  []*smallWrite
	watches []*smallWatch
	reads   []*smallRead
}

type smallWrite struct {
	began, ended int
	outcome      history.Type
	asked        []watchop.Change
	// Write counts only if the outcome is ok.
	watchop.Write
}

type smallWatch struct {
	opened, drained int
	from, revision  int64
	filter          watchop.Filter
	messages        []watchop.Message
}

type smallRead struct {
	at int
	watchop.Read
}

const highestRevision = 7

// isValid tries every fate of every indeterminate write, and asks whether the store that results explains all the rest.
func (w *world) isValid() bool { return w.canComplete(nil) }

func (w *world) canComplete(fates []watchop.Write) bool {
	if len(fates) == len(w.writes) {
		return w.isExplainedBy(fates)
	}
	return slices.ContainsFunc(w.writes[len(fates)].fates(), func(fate watchop.Write) bool {
		return w.canComplete(append(slices.Clip(fates), fate))
	})
}

func (w *smallWrite) fates() []watchop.Write {
	if w.outcome == history.OK {
		return []watchop.Write{w.Write}
	}
	fates := []watchop.Write{{}}
	for absent := 0; w.outcome == history.Info && absent < 1<<len(w.asked); absent++ {
		var made []watchop.Change
		for i, change := range w.asked {
			if !change.Deleted || absent>>i&1 == 0 {
				made = append(made, change)
			}
		}
		for revision := int64(1); len(made) > 0 && revision <= highestRevision; revision++ {
			fates = append(fates, watchop.Write{Revision: revision, Changes: made})
		}
	}
	return fates
}

func (w *world) isExplainedBy(fates []watchop.Write) bool {
	var store [highestRevision + 1][]watchop.Event
	for i, fate := range fates {
		known := w.knownBefore(w.writes[i].began)
		if len(fate.Changes) == 0 {
			if fate.Revision != 0 && fate.Revision < known {
				return false
			}
			continue
		}
		if fate.Revision <= known || store[fate.Revision] != nil {
			return false
		}
		for _, change := range fate.Changes {
			store[fate.Revision] = append(store[fate.Revision], watchop.Event{Revision: fate.Revision, Change: change})
		}
	}
	return !slices.ContainsFunc(w.watches, func(s *smallWatch) bool { return !s.fits(store[:]) }) &&
		!slices.ContainsFunc(w.reads, func(r *smallRead) bool { return r.Revision < w.knownBefore(r.at) || !r.fits(store[:]) })
}

func (w *world) knownBefore(moment int) (known int64) {
	hear := func(at int, revision int64) {
		if at < moment {
			known = max(known, revision)
		}
	}
	for _, write := range w.writes {
		if write.outcome == history.OK {
			hear(write.ended, write.Revision)
		}
	}
	for _, s := range w.watches {
		hear(s.opened, s.revision)
		for _, m := range s.messages {
			hear(s.drained, m.Progress)
			for _, e := range m.Events {
				hear(s.drained, e.Revision)
			}
		}
	}
	for _, r := range w.reads {
		hear(r.at, r.Revision)
	}
	return known
}

func (s *smallWatch) fits(store [][]watchop.Event) bool {
	if s.from != 0 {
		return s.fitsFrom(s.from, store)
	}
	for from := range s.revision + 1 {
		if s.fitsFrom(from+1, store) {
			return true
		}
	}
	return false
}

func (s *smallWatch) fitsFrom(from int64, store [][]watchop.Event) bool {
	owed := slices.DeleteFunc(slices.Concat(store[from:]...), func(e watchop.Event) bool { return !s.filter.Admits(e.Change) })
	var reached int64
	for _, m := range s.messages {
		count := len(m.Events)
		if count > len(owed) || !slices.Equal(m.Events, owed[:count]) {
			return false
		}
		owed = owed[count:]
		complete := m.Progress
		if count > 0 {
			complete = m.Events[count-1].Revision
		}
		if len(owed) > 0 && owed[0].Revision <= complete || complete < reached {
			return false
		}
		reached = complete
		for i, origin := range m.Origins {
			if !isTrue(origin, originOf(m.Events[i], slices.Concat(store...))) {
				return false
			}
		}
	}
	return true
}

func (r *smallRead) fits(store [][]watchop.Event) bool {
	return slices.Equal(r.Keys, stateOf(slices.Concat(store[:r.Revision+1]...)))
}

// stateOf is in the order of the keys.
func stateOf(events []watchop.Event) (state []watchop.Event) {
	last := map[int64]watchop.Event{}
	for _, e := range events {
		last[e.Key] = e
	}
	for _, key := range slices.Sorted(maps.Keys(last)) {
		if !last[key].Deleted {
			state = append(state, last[key])
		}
	}
	return state
}

func isTrue(told, origin watchop.Origin) bool {
	return (told.Created == 0 || told.Created == origin.Created) && (told.Previous.Revision == 0 || told.Previous == origin.Previous)
}

func originOf(e watchop.Event, log []watchop.Event) (origin watchop.Origin) {
	for _, earlier := range log {
		switch {
		case earlier.Key != e.Key || earlier.Revision >= e.Revision:
		case earlier.Deleted:
			origin = watchop.Origin{}
		default:
			origin = watchop.Origin{Created: cmp.Or(origin.Created, earlier.Revision), Previous: earlier}
		}
	}
	origin.Created = cmp.Or(origin.Created, e.Revision)
	if e.Deleted {
		origin.Created = 0
	}
	return origin
}
