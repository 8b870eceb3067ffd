package watch

import (
	"context"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A builder works out which write has each revision.
type builder struct {
	*check
	// pages has the first of all to claim each number. Neighbours share a page, which keeps the map small enough to be fast.
	pages map[int64]*[pageSize]*revision
	all   []*revision
}

const pageSize = 16

func (b *builder) numbered(number int64) **revision {
	page := b.pages[number/pageSize]
	if page == nil {
		page = new([pageSize]*revision)
		b.pages[number/pageSize] = page
	}
	return &page[number%pageSize]
}

// A sighting is an event that an operation returned.
type sighting struct {
	watchop.Event
	position int
	// isWhole is set if the rest of its revision came with it.
	isWhole bool
}

func (c *check) buildLog(ctx context.Context) {
	b := builder{check: c, pages: map[int64]*[pageSize]*revision{}, all: make([]*revision, 0, len(c.writes))}
	for _, w := range c.writes {
		if w.call.Outcome == history.OK {
			b.addAcknowledged(w)
		}
	}
	// A put names its write, which may then account for the deletes beside it.
	var deletes []sighting
	c.eachSighting(func(s sighting) {
		known := *b.numbered(s.Revision)
		switch {
		case known != nil && slices.Contains(known.changes, s.Change):
			known.whole = known.whole || s.isWhole
		case s.Deleted:
			deletes = append(deletes, s)
		default:
			b.addPut(s)
		}
	})
	for _, s := range deletes {
		if s.isWhole {
			b.addDelete(s)
		}
	}
	c.log = newLog(b.all)
	for _, s := range deletes {
		if !s.isWhole {
			b.checkFilteredDelete(s)
		}
	}
	c.matchDeletes(ctx, slices.DeleteFunc(b.all, func(r *revision) bool { return r.writer != nil }))
}

func (c *check) eachSighting(see func(sighting)) {
	for _, m := range c.messages.all {
		for _, e := range m.Events {
			see(sighting{e, m.position, m.isUnfiltered})
		}
		for _, origin := range m.Origins {
			if origin.Previous.Revision != 0 {
				see(sighting{origin.Previous, m.position, false})
			}
		}
	}
	for _, r := range c.reads {
		for _, e := range r.Keys {
			see(sighting{e, r.position, false})
		}
	}
}

func (b *builder) addAcknowledged(w *write) {
	position := w.call.Position()
	if len(w.Changes) > 0 {
		b.claim(&revision{number: w.Revision, writer: w, changes: w.Changes, proof: position, whole: true})
	} else if w.Revision != 0 && w.Revision < b.floor(w) {
		// A write that changes nothing may repeat the current revision, but not an older one.
		b.reportStale(w, position)
	}
}

func (b *builder) claim(r *revision) {
	b.all = append(b.all, r)
	if first := *b.numbered(r.number); first != nil {
		b.reportShared(first, r)
	} else {
		*b.numbered(r.number) = r
	}
	if r.writer != nil && r.number <= b.floor(r.writer) {
		b.reportStale(r.writer, r.proof)
	}
}

func (b *builder) addPut(s sighting) {
	w := b.writerOf(s.Change)
	switch {
	case w == nil:
		b.reportPhantom(s, nil)
	case w.call.Outcome == history.Fail:
		b.reportFailed(s, w)
	case w.Revision == 0:
		w.Revision = s.Revision
		puts := slices.DeleteFunc(slices.Clone(w.asked), func(change watchop.Change) bool { return change.Deleted })
		b.claim(&revision{number: s.Revision, writer: w, changes: puts, proof: s.position, whole: s.isWhole})
	case w.Revision != s.Revision:
		b.reportMoved(s, w, *b.numbered(w.Revision))
	}
}

func (b *builder) addDelete(s sighting) {
	r := *b.numbered(s.Revision)
	switch {
	case r == nil:
		b.claim(&revision{number: s.Revision, changes: []watchop.Change{s.Change}, proof: s.position, whole: true})
	case slices.Contains(r.changes, s.Change):
	case r.writer == nil:
		r.changes = append(r.changes, s.Change)
	case r.writer.call.Outcome == history.Info && slices.Contains(r.writer.asked, s.Change):
		// The events keep the order of the request.
		r.changes = slices.DeleteFunc(slices.Clone(r.writer.asked), func(change watchop.Change) bool {
			return change != s.Change && !slices.Contains(r.changes, change)
		})
	default:
		b.reportPhantom(s, r)
	}
}

// checkFilteredDelete adds nothing to the log, because the filter may hide the put that would say whose revision it is.
func (b *builder) checkFilteredDelete(s sighting) {
	r := *b.numbered(s.Revision)
	switch {
	case r == nil:
		floor, isDeletable := b.keyIndex().deletableAfter[s.Key]
		if !isDeletable || floor >= s.Revision {
			b.reportPhantom(s, nil)
		}
	case slices.Contains(r.changes, s.Change):
	case r.writer == nil:
		b.reportPhantom(s, nil)
	case r.whole || !slices.Contains(r.writer.asked, s.Change):
		b.reportPhantom(s, r)
	}
}
