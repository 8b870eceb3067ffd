package watch

import (
	"context"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

func (c *check) checkReads(ctx context.Context) {
	for _, r := range c.reads {
		if ctx.Err() != nil {
			return
		}
		if !c.ReadsMayLag && r.floor != history.None && r.Revision < c.told[r.floor] {
			c.reportStaleRead(r)
		}
		c.checkRead(r, c.keyIndex())
	}
}

func (c *check) checkRead(r read, x *keyIndex) {
	found := make(map[int64]watchop.Event, len(r.Keys))
	for _, e := range r.Keys {
		if _, twice := found[e.Key]; twice || e.Revision > r.Revision {
			c.reportExtra(r, e, twice)
			return
		}
		found[e.Key] = e
	}
	end := c.log.from(r.Revision + 1)
	for _, key := range x.keys {
		places := x.places[key]
		count := sort.SearchInts(places, end)
		if count == 0 {
			return
		}
		latest := c.log[places[count-1]]
		e, exists := found[key]
		switch {
		case exists && e.Revision < latest.Revision:
			c.reportOutdated(r, latest, &e)
		case exists || latest.Deleted:
		case c.mayBeDeleted(latest, r.Revision):
			c.excused++
		default:
			c.reportOutdated(r, latest, nil)
		}
	}
}
