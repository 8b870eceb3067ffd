package watch

import (
	"cmp"
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A log is every event that is known to have happened, in the order in which a watch must deliver them.
type log []entry

type entry struct {
	watchop.Event
	source *revision
}

// A revision is what is known of one.
type revision struct {
	number int64
	// writer is nil if only deletes were seen, which do not say who made them.
	writer  *write
	changes []watchop.Change
	// proof is the position of the acknowledgement, or else of the first operation that saw it.
	proof int
	// whole is set if it was acknowledged or watched, so that it cannot hide a delete.
	whole bool
}

func newLog(revisions []*revision) log {
	slices.SortStableFunc(revisions, func(a, b *revision) int { return cmp.Compare(a.number, b.number) })
	size := 0
	for _, r := range revisions {
		size += len(r.changes)
	}
	l := make(log, 0, size)
	for _, r := range revisions {
		for _, change := range r.changes {
			l = append(l, entry{watchop.Event{Revision: r.number, Change: change}, r})
		}
	}
	return l
}

// from returns the place of the first event in a revision or after it.
func (l log) from(revision int64) int {
	return sort.Search(len(l), func(i int) bool { return l[i].Revision >= revision })
}

// find returns an event's place, and tries the likely one first.
func (l log) find(e watchop.Event, likely int) (place int, found bool) {
	if likely < len(l) && l[likely].Event == e {
		return likely, true
	}
	for i := l.from(e.Revision); i < len(l) && l[i].Revision == e.Revision; i++ {
		if l[i].Event == e {
			return i, true
		}
	}
	return 0, false
}

// lastAmong returns the last of some places, which are in order, that comes before a revision.
func (l log) lastAmong(places []int, revision int64) (last entry, found bool) {
	count := sort.Search(len(places), func(i int) bool { return l[places[i]].Revision >= revision })
	if count == 0 {
		return entry{}, false
	}
	return l[places[count-1]], true
}
