package watch

import (
	"context"
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A follower goes through one stream, beside the log.
type follower struct {
	*check
	*stream
	// log is the part of the store's log that the stream's filter admits.
	log log
	// The stream has passed the places of the log from start to just before next.
	start, next int
	// last is the delivery of the event before next, once there is one.
	last *arrival
	gaps []gap
	// late has the places that were delivered after the stream had passed them.
	late        map[int]bool
	promise     promise
	isCompacted bool
}

// An arrival is an event of the log, as a stream delivered it.
type arrival struct {
	place, position int
	// message counts the stream's messages.
	message int
}

// A gap is the places that a stream skipped, from start to just before the arrival that follows.
type gap struct {
	start int
	// before is nil at the start of the stream.
	before *arrival
	after  arrival
}

// A promise is a stream's highest progress notice.
type promise struct {
	revision int64
	position int
	reported bool
}

func (c *check) checkStreams(ctx context.Context) {
	for _, s := range c.streams {
		if ctx.Err() != nil {
			return
		}
		f := follower{check: c, stream: s, log: c.logFor(s), late: map[int]bool{}}
		f.start = len(f.log)
		if s.opened != history.None {
			f.start = f.log.from(s.owed)
		}
		f.next = f.start
		f.follow()
		f.finish()
	}
}

// logFor filters only the revisions that a stream had to do with, or many short streams would take quadratic time.
func (c *check) logFor(s *stream) log {
	if s.filter == (watchop.Filter{}) {
		return c.log
	}
	lowest := s.owed
	highest := s.owed
	for _, d := range s.deliveries {
		for _, m := range d.messages {
			highest = max(highest, m.highest)
			for _, e := range m.Events {
				lowest = min(lowest, e.Revision)
			}
		}
	}
	if s.overdue != history.None {
		highest = max(highest, c.told[s.overdue])
	}
	stretch := slices.Clone(c.log[c.log.from(lowest):c.log.from(highest+1)])
	return slices.DeleteFunc(stretch, func(e entry) bool { return !s.filter.Admits(e.Change) })
}

// follow stops at a compaction, after which a watch promises nothing.
func (f *follower) follow() {
	count := 0
	for _, d := range f.deliveries {
		for _, m := range d.messages {
			count++
			switch {
			case m.Compacted != 0:
				f.hearCompaction(m.Compacted, d.position)
				return
			case len(m.Events) == 0:
				f.hearProgress(m.Progress, d.position)
			}
			for _, e := range m.Events {
				// An event that is not in the log has been reported already, or cannot be judged.
				place, found := f.log.find(e, f.next)
				if found {
					f.receive(e, arrival{place, d.position, count})
				} else if !f.filter.Admits(e.Change) {
					f.reportUnwanted(e, d.position)
				}
			}
		}
	}
}

func (f *follower) hearCompaction(oldest int64, position int) {
	f.isCompacted = true
	if oldest <= f.from {
		f.reportFalseCompaction(oldest, position)
	}
}

// hearProgress holds a notice to all that came before it, since a watcher that resumed after it would get events twice.
func (f *follower) hearProgress(revision int64, position int) {
	notice := promise{revision: revision, position: position}
	switch {
	case revision < f.promise.revision:
		f.reportNoticeAfterNotice(notice)
	case f.last != nil && revision < f.log[f.last.place].Revision:
		f.reportNoticeAfterEvent(notice)
	case revision > f.promise.revision:
		f.promise = notice
	}
}

func (f *follower) receive(e watchop.Event, a arrival) {
	if e.Revision < f.from {
		f.reportBeforeStart(a)
		return
	}
	if f.last == nil && a.place < f.start {
		// A watch from the present has shown that it began earlier than it had to.
		f.start = f.log.from(e.Revision)
		f.next = f.start
	}
	if a.place < f.next && !f.isOutstanding(a.place) {
		f.reportDuplicate(a)
		return
	}
	if e.Revision <= f.promise.revision && !f.promise.reported {
		f.promise.reported = true
		f.reportOvertaken(a)
	}
	if a.place < f.next {
		f.late[a.place] = true
		f.reportOutOfOrder(a)
		return
	}
	f.advance(a)
}

func (f *follower) advance(a arrival) {
	if a.place > f.next {
		g := gap{start: f.next, after: a}
		if f.last != nil {
			g.before = new(*f.last)
		}
		f.gaps = append(f.gaps, g)
	}
	if f.last == nil {
		f.last = new(arrival)
	} else if f.last.message != a.message && f.sameWrite(f.last.place, a.place) {
		f.reportSplit(*f.last, a)
	}
	*f.last = a
	f.next = a.place + 1
}

func (f *follower) sameWrite(a, b int) bool { return f.log[a].source == f.log[b].source }

// isOutstanding reports whether a place that the stream has passed is yet to be delivered.
func (f *follower) isOutstanding(place int) bool {
	i := sort.Search(len(f.gaps), func(i int) bool { return f.gaps[i].after.place > place })
	skipped := place < f.start || i < len(f.gaps) && f.gaps[i].start <= place
	return skipped && !f.late[place]
}

// finish reports what never came. A stream may stop after any whole revision, unless the run waited for it in vain.
func (f *follower) finish() {
	for _, g := range f.gaps {
		missing := g.start
		for missing < g.after.place && f.late[missing] {
			missing++
		}
		switch {
		case missing == g.after.place:
		case f.isAtStart(g, missing):
			f.reportMissedStart(missing, g.after)
		case f.sameWrite(missing, g.after.place):
			f.reportPartial(missing, g.after)
		case f.sameWrite(missing, g.before.place):
			f.reportPartial(missing, *g.before)
		default:
			f.reportMissed(missing, g)
		}
	}
	switch {
	case f.next == len(f.log):
	case f.last != nil && f.sameWrite(f.last.place, f.next):
		f.reportPartial(f.next, *f.last)
	case f.log[f.next].Revision <= f.promise.revision && !f.promise.reported:
		f.reportUnkept(f.next)
	case f.overdue != history.None && !f.isCompacted && f.log[f.next].Revision <= f.told[f.overdue]:
		f.reportSilent(f.next)
	}
}

// isAtStart reports whether a missing event comes before all that the stream delivered, or is of the revision that was asked for.
func (f *follower) isAtStart(g gap, missing int) bool {
	return g.before == nil || f.log[missing].Revision == f.from
}
