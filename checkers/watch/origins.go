package watch

import (
	"context"
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// checkOrigins holds what events say of their keys' past against the log. The log may lack indeterminate writes, so only
// what is in it can contradict them. An event may say nothing, as etcd's do once the previous put has been compacted.
func (c *check) checkOrigins(ctx context.Context) {
	for _, m := range c.messages.all {
		if ctx.Err() != nil {
			return
		}
		for i, origin := range m.Origins {
			s := sighting{Event: m.Events[i], position: m.position}
			if origin.Previous.Revision != 0 {
				c.checkPrevious(s, origin.Previous)
			}
			if origin.Created != 0 && !s.Deleted {
				c.checkCreation(s, origin.Created)
			}
		}
	}
}

// lastBefore is the latest known event of a key before a revision.
func (c *check) lastBefore(key, revision int64) (last entry, found bool) {
	return c.log.lastAmong(c.keyIndex().places[key], revision)
}

// checkPrevious need not ask whether the previous put was made, since it went into the log as a sighting.
func (c *check) checkPrevious(s sighting, previous watchop.Event) {
	claim := "replaced " + describeEvent(previous)
	last, found := c.lastBefore(s.Key, s.Revision)
	switch {
	case previous.Revision >= s.Revision:
		c.reportOrigin("wrong-previous", s, claim, nil, "that is not earlier")
	case found && last.Revision > previous.Revision:
		c.reportOrigin("wrong-previous", s, claim, &last, "between them came "+describeEvent(last.Event))
	}
}

func (c *check) checkCreation(s sighting, created int64) {
	report := func(against *entry, why string) {
		c.reportOrigin("wrong-creation", s, fmt.Sprintf("is of a key that was created in revision %d", created), against, why)
	}
	older, hasOlder := c.lastBefore(s.Key, created)
	deleted, wasDeleted := c.log.lastAmong(c.keyIndex().deletes[s.Key], s.Revision)
	switch {
	case created > s.Revision:
		report(nil, "that is later")
	case wasDeleted && deleted.Revision >= created:
		report(&deleted, "since then came "+describeEvent(deleted.Event))
	case hasOlder && !older.Deleted && !c.mayBeDeleted(older, created-1):
		report(&older, "the key still existed, from "+describeEvent(older.Event))
	case !c.mayHavePut(s.Key, created):
		report(nil, "no write can have put the key in that revision")
	}
}

// mayHavePut relies on the log having all the puts of any revision that it has at all.
func (c *check) mayHavePut(key, revision int64) bool {
	place := c.log.from(revision)
	if place == len(c.log) || c.log[place].Revision != revision {
		floor, isPuttable := c.keyIndex().puttableAfter[key]
		return isPuttable && floor < revision
	}
	last, found := c.lastBefore(key, revision+1)
	return found && last.Revision == revision
}

// reportOrigin takes the event of the log that contradicts the claim, if it needs one.
func (c *check) reportOrigin(anomaly string, s sighting, claim string, against *entry, why string) {
	c.Add(anomaly, s.position, func() checkers.Anomaly {
		positions := []int{s.position}
		cited := []watchop.Event{s.Event}
		if against != nil {
			positions = append(positions, against.source.lines()...)
			cited = append(cited, against.Event)
		}
		return c.witness(positions, cited, "Operation %s says that %s %s, but %s.", c.name(s.position), describeEvent(s.Event), claim, why)
	})
}
