package watch

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// The lanes of a picture.
const (
	storeLane = "store"
	watchLane = "watch"
)

// A picture is a witness with two lanes: the store's events in the log's order, and below them the stream's in its own.
type picture struct {
	*follower
	// places are those of the log to draw, and missing the one that never came, or None.
	places    []int
	missing   int
	lane      []checkers.EventRef
	positions []int
	cited     []watchop.Event
}

func (f *follower) picture() *picture {
	p := &picture{follower: f, missing: history.None}
	if f.opened != history.None {
		p.positions = []int{f.opened}
	}
	return p
}

func (p *picture) lacks(place int) *picture {
	p.missing = place
	p.places = append(p.places, place)
	return p
}

func (p *picture) gets(a arrival, offending bool) *picture {
	p.places = append(p.places, a.place)
	p.positions = append(p.positions, a.position)
	p.lane = append(p.lane, checkers.EventRef{
		Site:      watchLane,
		Type:      history.EventDeliver,
		Msg:       fmt.Sprint(a.place),
		Label:     fmt.Sprintf("gets %s, in operation %d", brief(p.log[a.place].Event), p.index(a.position)),
		Offending: offending,
	})
	return p
}

func (p *picture) notice(n promise) *picture {
	p.cited = append(p.cited, watchop.Event{Revision: n.revision})
	return p.hears(n.position, fmt.Sprintf("is told that it has all up to revision %d", n.revision))
}

// hears adds a step of the stream that is no event of the log.
func (p *picture) hears(position int, what string) *picture {
	p.positions = append(p.positions, position)
	p.lane = append(p.lane, checkers.EventRef{
		Site:      watchLane,
		Type:      history.EventDeliver,
		Label:     fmt.Sprintf("%s, in operation %d", what, p.index(position)),
		Offending: true,
	})
	return p
}

func (p *picture) explain(format string, args ...any) checkers.Anomaly {
	var events []checkers.EventRef
	slices.Sort(p.places)
	for _, place := range slices.Compact(p.places) {
		e := p.log[place]
		label := "has " + brief(e.Event)
		if place == p.missing {
			label += ", which does not come"
		}
		events = append(events, checkers.EventRef{
			Site:      storeLane,
			Type:      history.EventSend,
			Msg:       fmt.Sprint(place),
			Label:     label,
			Offending: place == p.missing,
		})
		p.cited = append(p.cited, e.Event)
		p.positions = append(p.positions, e.source.proof)
	}
	anomaly := p.witness(p.positions, p.cited, p.subject()+" "+format, args...)
	anomaly.Events = append(events, p.lane...)
	return anomaly
}

func (f *follower) subject() string {
	if f.opened == history.None {
		return "A watch"
	}
	watch := fmt.Sprintf("The watch%s that operation %d opened", scope(f.filter), f.index(f.opened))
	if f.from == 0 {
		return fmt.Sprintf("%s from the present, at revision %d,", watch, f.owed-1)
	}
	return fmt.Sprintf("%s from revision %d", watch, f.from)
}

func scope(filter watchop.Filter) (text string) {
	if filter.NoPuts {
		text = " for deletes"
	}
	if filter.NoDeletes {
		text = " for puts"
	}
	if filter.IsRange {
		text += fmt.Sprintf(" on keys %d to %d", filter.Lowest, filter.Highest)
	}
	return text
}

func brief(e watchop.Event) string {
	if e.Deleted {
		return fmt.Sprintf("revision %d: delete key %d", e.Revision, e.Key)
	}
	return fmt.Sprintf("revision %d: key %d = %d", e.Revision, e.Key, e.Value)
}
