package watch

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// lines are the positions that show a revision: its write, and for an indeterminate one, who saw it.
func (r *revision) lines() []int {
	if r.writer == nil {
		return []int{r.proof}
	}
	return []int{r.writer.line(), r.proof}
}

// line is the position that shows a write's changes.
func (w *write) line() int {
	if w.call.Outcome == history.OK {
		return w.call.Position()
	}
	return w.call.Request()
}

// writer names a write in a sentence, with the operation that shows its revision.
func (c *check) writer(w *write, proof int) string {
	if w.call.Outcome == history.OK {
		return "write " + c.name(w.line())
	}
	return fmt.Sprintf("indeterminate write %s, as operation %d shows,", c.name(w.line()), c.index(proof))
}

func (c *check) reportShared(first, second *revision) {
	c.Add("duplicate-revision", max(first.proof, second.proof), func() checkers.Anomaly {
		return c.witness(append(first.lines(), second.lines()...), []watchop.Event{{Revision: first.number}}, "Both %s and %s have revision %d.",
			c.writer(first.writer, first.proof), c.writer(second.writer, second.proof), first.number)
	})
}

func (c *check) reportStale(w *write, proof int) {
	c.Add("stale-revision", proof, func() checkers.Anomaly {
		earlier := c.firstTold(c.floor(w))
		cited := []watchop.Event{{Revision: w.Revision}, {Revision: c.floor(w)}}
		return c.witness([]int{earlier, w.line(), proof}, cited, "The %s has revision %d, but operation %s had returned revision %d before it began.",
			c.writer(w, proof), w.Revision, c.name(earlier), c.floor(w))
	})
}

// reportPhantom takes the revision, if it is known to be another write's.
func (c *check) reportPhantom(s sighting, owner *revision) {
	c.Add("phantom-event", s.position, func() checkers.Anomaly {
		if owner == nil {
			return c.witness([]int{s.position}, []watchop.Event{s.Event}, "Operation %s returned %s, which no write can have made.",
				c.name(s.position), describeEvent(s.Event))
		}
		return c.witness(append(owner.lines(), s.position), []watchop.Event{s.Event}, "Operation %s returned %s, but the %s has that revision, and made no such change.",
			c.name(s.position), describeEvent(s.Event), c.writer(owner.writer, owner.proof))
	})
}

func (c *check) reportUnowned(r *revision) {
	c.Add("phantom-event", r.proof, func() checkers.Anomaly {
		e := watchop.Event{Revision: r.number, Change: r.changes[0]}
		return c.witness([]int{r.proof}, []watchop.Event{e},
			"Operation %s returned %s. No acknowledged write has that revision, and no indeterminate one is left that could have made just its deletes.",
			c.name(r.proof), describeEvent(e))
	})
}

func (c *check) reportFailed(s sighting, w *write) {
	c.Add("failed-write-event", s.position, func() checkers.Anomaly {
		return c.witness([]int{w.call.Position(), s.position}, []watchop.Event{s.Event}, "Operation %s returned %s, but its write, operation %s, failed.",
			c.name(s.position), describeEvent(s.Event), c.name(w.call.Position()))
	})
}

func (c *check) reportMoved(s sighting, w *write, known *revision) {
	c.Add("wrong-revision", s.position, func() checkers.Anomaly {
		cited := []watchop.Event{s.Event, {Revision: w.Revision}}
		return c.witness([]int{w.line(), known.proof, s.position}, cited, "Operation %s returned %s, but the %s made it in revision %d.",
			c.name(s.position), describeEvent(s.Event), c.writer(w, known.proof), w.Revision)
	})
}

func (c *check) reportExtra(r read, e watchop.Event, twice bool) {
	c.Add("wrong-read", r.position, func() checkers.Anomaly {
		why := "which is later"
		if twice {
			why = "and has that key twice"
		}
		return c.witness([]int{r.position}, []watchop.Event{e}, "Read %s, at revision %d, has %s, %s.", c.name(r.position), r.Revision, describeEvent(e), why)
	})
}

// reportOutdated takes what the read has at the key, if anything.
func (c *check) reportOutdated(r read, latest entry, found *watchop.Event) {
	c.Add("wrong-read", r.position, func() checkers.Anomaly {
		cited := []watchop.Event{latest.Event}
		has := fmt.Sprintf("lacks key %d", latest.Key)
		if found != nil {
			cited = append(cited, *found)
			has = "has " + describeEvent(*found)
		}
		return c.witness(append(latest.source.lines(), r.position), cited, "Read %s, at revision %d, %s, but the key's last change by then was %s.",
			c.name(r.position), r.Revision, has, describeEvent(latest.Event))
	})
}

func (c *check) reportStaleRead(r read) {
	c.Add("stale-read", r.position, func() checkers.Anomaly {
		known := c.told[r.floor]
		earlier := c.firstTold(known)
		return c.witness([]int{earlier, r.position}, []watchop.Event{{Revision: known}},
			"Read %s is at revision %d, but operation %s had returned revision %d before it began.", c.name(r.position), r.Revision, c.name(earlier), known)
	})
}
