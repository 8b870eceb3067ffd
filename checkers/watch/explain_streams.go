package watch

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

func (f *follower) event(place int) string { return describeEvent(f.log[place].Event) }

func (f *follower) reportBeforeStart(a arrival) {
	f.Add("event-before-start", a.position, func() checkers.Anomaly {
		return f.picture().gets(a, true).explain("delivered %s, which is older.", f.event(a.place))
	})
}

func (f *follower) reportDuplicate(a arrival) {
	f.Add("duplicate-event", a.position, func() checkers.Anomaly {
		return f.picture().gets(f.firstArrival(a), false).gets(a, true).explain("delivered %s twice.", f.event(a.place))
	})
}

// firstArrival looks back for what only a witness needs.
func (f *follower) firstArrival(again arrival) arrival {
	for _, d := range f.deliveries {
		for _, m := range d.messages {
			for _, e := range m.Events {
				if e == f.log[again.place].Event {
					return arrival{place: again.place, position: d.position}
				}
			}
		}
	}
	return again
}

func (f *follower) reportOutOfOrder(a arrival) {
	f.Add("event-out-of-order", a.position, func() checkers.Anomaly {
		return f.picture().gets(*f.last, false).gets(a, true).explain("delivered %s after %s.", f.event(a.place), f.event(f.last.place))
	})
}

func (f *follower) reportOvertaken(a arrival) {
	f.Add("early-progress", a.position, func() checkers.Anomaly {
		return f.picture().notice(f.promise).gets(a, false).explain("was told that it had every event up to revision %d, and only then delivered %s.",
			f.promise.revision, f.event(a.place))
	})
}

func (f *follower) reportUnkept(missing int) {
	f.Add("early-progress", f.promise.position, func() checkers.Anomaly {
		return f.picture().lacks(missing).notice(f.promise).explain("was told that it had every event up to revision %d, but had not delivered %s.",
			f.promise.revision, f.event(missing))
	})
}

func (f *follower) reportSplit(first, second arrival) {
	f.Add("split-revision", second.position, func() checkers.Anomaly {
		return f.picture().gets(first, false).gets(second, true).explain("delivered %s and %s in separate messages.",
			describe(f.log[first.place].Change), f.event(second.place))
	})
}

func (f *follower) reportPartial(missing int, sibling arrival) {
	f.Add("split-revision", sibling.position, func() checkers.Anomaly {
		return f.picture().lacks(missing).gets(sibling, false).explain("delivered %s without %s, which is of the same revision.",
			f.event(sibling.place), describe(f.log[missing].Change))
	})
}

func (f *follower) reportMissedStart(missing int, after arrival) {
	f.Add("missed-start", after.position, func() checkers.Anomaly {
		return f.picture().lacks(missing).gets(after, false).explain("never delivered %s, but went on to %s.", f.event(missing), f.event(after.place))
	})
}

func (f *follower) reportMissed(missing int, g gap) {
	f.Add("missed-event", g.after.position, func() checkers.Anomaly {
		return f.picture().lacks(missing).gets(*g.before, false).gets(g.after, false).explain("went from revision %d to %d, and never delivered %s.",
			f.log[g.before.place].Revision, f.log[g.after.place].Revision, f.event(missing))
	})
}

func (f *follower) reportNoticeAfterNotice(notice promise) {
	f.Add("progress-goes-back", notice.position, func() checkers.Anomaly {
		return f.picture().notice(f.promise).notice(notice).explain("was told that it had got to revision %d, and then only to %d.",
			f.promise.revision, notice.revision)
	})
}

func (f *follower) reportNoticeAfterEvent(notice promise) {
	f.Add("progress-goes-back", notice.position, func() checkers.Anomaly {
		return f.picture().gets(*f.last, false).notice(notice).explain("delivered %s, and was then told that it had only got to revision %d.",
			f.event(f.last.place), notice.revision)
	})
}

func (f *follower) reportUnwanted(e watchop.Event, position int) {
	f.Add("unwanted-event", position, func() checkers.Anomaly {
		p := f.picture().hears(position, "gets "+brief(e))
		p.cited = append(p.cited, e)
		return p.explain("delivered %s, which it had not asked for.", describeEvent(e))
	})
}

func (f *follower) reportFalseCompaction(oldest int64, position int) {
	f.Add("false-compaction", position, func() checkers.Anomaly {
		return f.picture().hears(position, fmt.Sprintf("is told that the history starts at revision %d", oldest)).
			explain("was ended by a compaction that keeps revision %d and all after it, and so all that the watch needed.", oldest)
	})
}

func (f *follower) reportSilent(missing int) {
	f.Add("silent-watch", f.overdue, func() checkers.Anomaly {
		p := f.picture().lacks(missing)
		if f.last != nil {
			p.gets(*f.last, false)
		}
		return p.hears(f.overdue, "still gets nothing").
			explain("stayed open, but had not delivered %s long after the cluster had healed and settled.", f.event(missing))
	})
}
