package nemesis

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/internal/chance"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A swarm plan is for looking for a bug that nobody knows, so it assumes as little as it can. As in Groce et al.'s swarm
// testing, each seed leaves most features out: faults that are all present at once get in each other's way, and few of
// any one kind fit in a run. And every length is drawn on a log scale, since nobody knows which order of magnitude matters.
//
// The plan is a list of episodes, each of which begins once the cluster has recovered from the last. So it keeps up
// with a quick system and waits for a slow one, and a cluster that stays stuck is left so, for the checkers to see.

// Few draws the names of a few of the faults that the cluster can take, for one seed of a search.
// An upgrade is among them whenever it is possible, since somebody has provided an image for it.
func (r Request) Few(random *rand.Rand) (names []string) {
	const recoveryIsLikelier = 3
	var lots, always []string
	for _, d := range r.definitions() {
		name := string(d.Kind)
		switch {
		case d.has(damages) || !r.takes(name):
		case d.has(rolls):
			always = append(always, name)
		case d.has(forcesRecovery):
			lots = append(lots, slices.Repeat([]string{name}, recoveryIsLikelier)...)
		default:
			lots = append(lots, name)
		}
		if atDisk := name + ":" + anyDiskMoment; d.has(aimsAtDisk) && r.takes(atDisk) {
			lots = append(lots, atDisk)
		}
	}
	count := 2 + random.IntN(4)
	for _, name := range shuffled(random, lots) {
		if len(names) < count && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return append(names, always...)
}

// Kinds lists the kinds that the request names or, if it names none, those that [Everything] stands for.
func (r Request) Kinds() (kinds []Kind) {
	if len(r.Faults) == 0 {
		r.Faults = []string{Everything}
	}
	choices, _ := r.choices() // a name that does not fit is for Plan to refuse
	for _, c := range choices {
		if !slices.Contains(kinds, c.Kind) {
			kinds = append(kinds, c.Kind)
		}
	}
	return kinds
}

func (r *Request) takes(name string) bool {
	_, err := r.choice(name)
	return err == nil
}

// swarm makes more episodes than there can be time for, since how long each takes is not known.
func (p *planner) swarm(upgrades []choice) (Plan, error) {
	const episodesPerPace = 3
	p.Pace = max(min(cmp.Or(p.Pace, DefaultPace), p.Time/3), shortestPace)
	episodes := episodesPerPace * int(p.Time/p.Pace)
	if episodes > mostWindows {
		return nil, fmt.Errorf("a run of %s would have over %s faults; make it shorter", p.Time, words.Number(mostWindows))
	}
	for i := range p.choices {
		p.favourSome(&p.choices[i])
	}
	plan := append(Plan{}, p.spreadUpgrades(upgrades)...)
	if len(p.choices) == 0 {
		return plan, nil
	}
	// Until some writes have been acknowledged, there is nothing to lose.
	cue := []Wait{{Writes: 20, AtMost: p.Pace}}
	for range max(1, episodes) {
		plan = append(plan, p.episode(cue)...)
		cue = []Wait{{Recovery: true}, {For: p.onLogScale(p.Pace/100, p.Pace/2)}}
	}
	return plan, nil
}

// favourSome makes two of a choice's shapes as likely as all the rest, so that a run can repeat one of them often.
func (p *planner) favourSome(c *choice) {
	if slices.Contains(c.shapes, Leader) {
		// Whatever else is favoured, most of a protocol is about losing the leader.
		c.shapes = append(slices.Clone(c.shapes), Leader, Leader)
	}
	favoured := shuffled(p.random, c.shapes)[:min(2, len(c.shapes))]
	c.shapes = slices.Concat(c.shapes, slices.Repeat(favoured, len(c.shapes)/2))
	if c.atDisk && len(c.moments) > 1 {
		c.moments = slices.Concat(c.moments, slices.Repeat(rareMoments, len(c.moments)/2))
	}
}

// In a calm cluster no node is behind, and none has just been restarted or elected.
var (
	calmShapes     = []string{One, Several, All, Halves, Bridge, Ring, OneWay, OneLink, AtMoment, Leader, Follower, RareLog}
	recoveryShapes = []string{Restarted, Behind, RareLog, Leader, Elected}
)

// An episode is a fault, at times with another during it, and at times with more in the recovery from those.
func (p *planner) episode(cue []Wait) Plan {
	const mostInRecovery = 3
	plan := p.stage(cue, calmShapes)
	for range mostInRecovery {
		if !p.oneIn(2) {
			break
		}
		soon := []Wait{{For: p.onLogScale(p.Pace/200, p.Pace/2)}}
		plan = append(plan, p.stage(soon, recoveryShapes)...)
	}
	return plan
}

// stage makes a fault of one of some shapes, if it can have any of them, and perhaps another that starts while it lasts.
func (p *planner) stage(cue []Wait, shapes []string) Plan {
	p.stages++
	first := p.staged(p.nextChoice(), cue, shapes)
	if !p.oneIn(3) {
		return Plan{first}
	}
	during := slices.Concat(cue, []Wait{{For: p.onLogScale(first.For/20, first.For)}})
	return Plan{first, p.staged(p.nextChoice(), during, nil)}
}

func (p *planner) staged(c choice, cue []Wait, shapes []string) Fault {
	possible := slices.DeleteFunc(slices.Clone(c.shapes), func(shape string) bool { return !slices.Contains(shapes, shape) })
	if len(possible) > 0 {
		c.shapes = possible
	}
	f := p.fault(c)
	f.Stage = p.stages
	f.Waits = cue
	f.Spare = true
	if f.Shape == OneWay && p.oneIn(2) {
		// A node that can speak but not hear goes on believing that it leads.
		for i, cut := range f.Cuts {
			f.Cuts[i] = Link{cut.To, cut.From}
		}
	}
	p.drawLength(&f, c)
	return f
}

// drawLength ends half of the faults by the clock. The others end once the rest of the cluster has reacted, and has then
// acknowledged anything from a few writes to so many that the node which was left out needs a snapshot.
func (p *planner) drawLength(f *Fault, c choice) {
	const fewestWrites, mostWrites = 10, 3000
	stopsTheCluster := c.has(stops|freezes) && 2*len(f.Nodes) >= len(p.Nodes)
	switch {
	case c.has(isInstant):
		f.For = p.Pace / 20
	case stopsTheCluster:
		f.For = p.onLogScale(p.Pace/40, p.Pace/2)
	case p.oneIn(2):
		f.For = p.onLogScale(p.Pace/40, 2*p.Pace)
	default:
		f.For = p.onLogScale(p.Pace/2, 3*p.Pace)
		f.Until = &Wait{Writes: int(chance.LogScale(p.random, fewestWrites, mostWrites)), AtMost: f.For}
	}
}

func (p *planner) oneIn(n int) bool { return p.random.IntN(n) == 0 }

func (p *planner) onLogScale(least, most time.Duration) time.Duration {
	length := chance.LogScale(p.random, float64(max(least, time.Millisecond)), float64(max(most, time.Millisecond)))
	return time.Duration(length).Round(time.Millisecond)
}
