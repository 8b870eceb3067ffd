package nemesis

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Plan is the faults of a run, in order of their start.
type Plan []Fault

// A Request says what plan to make.
type Request struct {
	// Faults names kinds, each with an optional shape, mode and role: "partition", "kill:all", "pause:one@store".
	Faults []string
	Nodes  []string
	Time   time.Duration
	// Pace is the usual length of a fault, and of the quiet before it. A short run shortens it.
	Pace time.Duration
	Seed uint64
	// Vary makes the plan for [Everything] take a different mix and pace for each seed, or
	// the sequences of faults that break recovery. Over many seeds that reaches more states than all faults every time.
	Vary bool
	// ExactPace keeps Vary from changing the pace.
	ExactPace bool
	// Swarm makes a plan that follows what the cluster does, in place of one with fixed times.
	Swarm bool
	Abilities
}

// DefaultPace suits a database that recovers within a second.
const DefaultPace = 1400 * time.Millisecond

const (
	shortestPace = 2 * time.Millisecond
	mostWindows  = 1_000_000
)

// Plan makes the plan. Every fault that was asked for is in it, and between
// faults there are quiet stretches, without which some databases commit nothing.
func (r Request) Plan() (Plan, error) {
	choices, err := r.choices()
	if err != nil || len(choices) == 0 {
		return Plan{}, err
	}
	isUpgrade := func(c choice) bool { return c.has(rolls) }
	upgrades := slices.DeleteFunc(slices.Clone(choices), func(c choice) bool { return !isUpgrade(c) })
	choices = slices.DeleteFunc(choices, isUpgrade)
	p := planner{Request: r, random: rand.New(rand.NewPCG(r.Seed, 0xfa)), choices: choices}
	if r.Swarm {
		return p.swarm(upgrades)
	}
	p.Pace = min(cmp.Or(r.Pace, DefaultPace), r.Time/6)
	varies := r.Vary && slices.Contains(r.Faults, Everything) && len(choices) > 0
	if varies {
		p.choices = shuffled(p.random, choices)
		p.choices = p.choices[:1+p.random.IntN(len(choices))]
		// It is drawn either way, so that pinning the pace leaves the other choices as they were.
		pace := p.between(p.Pace/4, p.Pace)
		if !r.ExactPace {
			p.Pace = pace
		}
	}
	if r.Time/max(p.Pace, shortestPace) > 2*mostWindows {
		return nil, fmt.Errorf("a run of %s would have over %s faults; make it shorter", r.Time, words.Number(mostWindows))
	}
	windows := p.windows()
	plan := p.fill(windows)
	if varies {
		plan = p.specialise(plan, windows, choices)
	}
	plan = append(plan, p.spreadUpgrades(upgrades)...)
	slices.SortStableFunc(plan, func(a, b Fault) int { return cmp.Compare(a.At, b.At) })
	p.strikeLeader(plan)
	return plan, nil
}

func (p *planner) fill(windows []Fault) Plan {
	plan := Plan{}
	if len(p.choices) == 0 {
		return plan
	}
	for i, w := range windows {
		count := (len(p.choices) + len(windows) - 1 - i) / len(windows)
		if count <= 1 && len(p.choices) > 1 && p.random.IntN(5) == 0 {
			count = 2
		}
		for n := range max(count, 1) {
			f := p.fault(p.nextChoice())
			// The first fills its window, and the others overlap a part of it.
			f.At = w.At
			f.For = w.For
			if n > 0 {
				f.At += p.between(0, w.For/2)
				f.For = p.between(w.For/4, w.At+w.For-f.At)
			}
			plan = append(plan, f)
		}
	}
	return plan
}

// spreadUpgrades gives each node a turn of its own, so that the last is upgraded before the run ends.
func (p *planner) spreadUpgrades(upgrades []choice) (plan Plan) {
	for _, c := range upgrades {
		plan = append(plan, p.oneByOne(p.fault(c))...)
	}
	turn := p.Time / time.Duration(len(plan)+1)
	for i := range plan {
		plan[i].At = (turn*time.Duration(i) + turn*3/4).Truncate(time.Millisecond)
		plan[i].For = min(p.Pace, turn/4).Truncate(time.Millisecond)
	}
	return plan
}

// strikeLeader aims the first fault of a kind at the leader, if the kind's shape was left open and chance aimed none there.
func (p *planner) strikeLeader(plan Plan) {
	for _, c := range p.choices {
		isOfKind := func(f Fault) bool {
			return f.Kind == c.Kind && f.Role == c.role && f.AtDisk == c.atDisk && slices.Contains(c.shapes, f.Shape)
		}
		isAimed := func(f Fault) bool { return f.Kind == c.Kind && f.AtDisk == c.atDisk && f.Shape == Leader }
		first := slices.IndexFunc(plan, isOfKind)
		// The leader may well have another role.
		if first < 0 || c.role != "" || !slices.Contains(c.shapes, Leader) || slices.ContainsFunc(plan, isAimed) {
			continue
		}
		f := &plan[first]
		f.Shape = Leader
		f.Nodes = nil
		f.Cuts = nil
		if !f.AtDisk {
			f.Moment = ""
		}
	}
}

type planner struct {
	Request
	random *rand.Rand
	// deck deals the choices in turn, so that none is left out by bad luck.
	choices, deck []choice
}

func (p *planner) between(least, most time.Duration) time.Duration {
	return (least + time.Duration(p.random.Int64N(int64(most-least)+1))).Truncate(time.Millisecond)
}

func (p *planner) windows() []Fault {
	pace := max(p.Pace, shortestPace)
	var windows []Fault
	var end time.Duration
	for {
		quiet := p.between(pace*6/10, pace*14/10)
		length := p.between(pace*6/10, pace*14/10)
		w := Fault{At: end + quiet, For: length}
		end = w.At + w.For
		if end > p.Time && len(windows) > 0 {
			return windows
		}
		windows = append(windows, w)
	}
}

func (p *planner) nextChoice() choice {
	if len(p.deck) == 0 {
		p.deck = shuffled(p.random, p.choices)
	}
	next := p.deck[0]
	p.deck = p.deck[1:]
	return next
}

func shuffled[T any](random *rand.Rand, items []T) []T {
	items = slices.Clone(items)
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}
