package nemesis

import (
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/internal/chance"
)

// canRepeat reports whether a fault takes a node out of the cluster at once, and may have a first shape and a later one.
func canRepeat(c choice, first, later string) bool {
	return c.has(forcesRecovery) && !c.atDisk && slices.Contains(c.shapes, first) && slices.Contains(c.shapes, later)
}

// A chase takes out the leader, and then each successor as it takes over, and only then lets the one before come back.
//
// A leader that has had time repairs the logs of all who return, so single faults leave a protocol at most one abandoned
// log to deal with. The rules for voting and committing are there for the case of several, from different terms.
func (s *swarm) chase(c choice, cue []Wait) (plan Plan) {
	const fewestSuccessors, mostSuccessors = 1, 4
	if slow := s.hindrances(All); len(slow) > 0 && s.oneIn(2) {
		// A leader then has more on its way as it is struck, and its successor takes longer to catch up.
		mild := s.staged(keepTo(slow[0], calmShapes), cue)
		plan = append(plan, mild)
		cue = []Wait{{Previous: true}, {For: s.onLogScale(s.Pace/50, mild.For/2)}}
	}
	// With no other writes, the logs differ by what each leader took as it was cut off, so an older log can be the longer.
	isQuiet := s.oneIn(2)
	f := s.staged(withOneOf(c, []string{Leader}), cue)
	for range fewestSuccessors + s.random.IntN(mostSuccessors-fewestSuccessors+1) {
		f.For = 3 * s.Pace
		f.Until = &Wait{Next: true, AtMost: f.For}
		plan = append(plan, f)
		f = s.onSuccessor(c, isQuiet)
	}
	return s.together(append(plan, f)...)
}

// onSuccessor strikes a new leader as it takes over, or once it has committed something.
func (s *swarm) onSuccessor(c choice, isQuiet bool) Fault {
	const mostWrites = 30
	f := s.staged(withOneOf(c, []string{Elected}), []Wait{{Previous: true}})
	if s.oneIn(3) {
		some := Wait{Writes: int(chance.LogScale(s.random, 1, mostWrites)), AtMost: s.Pace}
		// One that can commit nothing may be the wrong winner, and to strike it would hide that.
		f.Waits = append(f.Waits, some, Wait{Writes: 1})
	} else {
		f.Quiet = isQuiet
	}
	return f
}

// A relapse lets one node fall behind, and then strikes it again and again as it recovers, each time a little later.
//
// A recovery has steps, such as replaying a log, reconnecting and fetching a snapshot, and each may take only milliseconds
// at a time that nobody knows. A step that is not reached must be tried again, so growing intervals pass over them all.
func (s *swarm) relapse(c choice, cue []Wait) Plan {
	first := s.staged(withOneOf(c, []string{One, Follower}), cue)
	s.letFallBehind(&first)
	plan := s.together(append(Plan{first}, s.meanwhile(first)...)...)
	shortest := s.Pace / 100
	longest := s.Pace / 4
	growth := 1.4
	if c.has(stops) {
		// A start takes longer, and costs far more.
		shortest = s.Pace / 20
		longest = s.Pace / 2
		growth = 1.8
	}
	hindrances := s.hindrances(Restarted)
	longer := func(d time.Duration) time.Duration { return time.Duration(growth * float64(max(d, time.Millisecond))) }
	for back := s.onLogScale(shortest, longer(shortest)); back < longest; back = longer(back) {
		f := s.staged(withOneOf(c, []string{Restarted}), []Wait{{For: back.Round(time.Millisecond)}})
		f.For = s.onLogScale(s.Pace/100, s.Pace/20)
		f.Until = nil
		f.Resets = first.Resets
		s.stages++
		f.Stage = s.stages
		if len(hindrances) > 0 {
			// A slow link or disk draws the steps out.
			mild := s.staged(withOneOf(hindrances[0], []string{Restarted}), nil)
			mild.Stage = s.stages
			mild.Until = &Wait{Next: true, AtMost: s.Pace}
			plan = append(plan, mild)
		}
		plan = append(plan, f)
	}
	return plan
}

// hindrances returns, in any order, the mild choices that last and can take a shape.
func (s *swarm) hindrances(shape string) []choice {
	return slices.DeleteFunc(shuffled(s.random, s.mild), func(m choice) bool { return m.has(isInstant) || !slices.Contains(m.shapes, shape) })
}

// letFallBehind keeps a fault until the other nodes have taken many writes.
func (s *swarm) letFallBehind(f *Fault) {
	f.For = s.Pace * 3 / 2
	f.Until = &Wait{Writes: int(chance.LogScale(s.random, 50, 1000)), AtMost: f.For}
}

// routine spreads a mild fault that takes no time, such as a compaction, over the whole run, as a database's upkeep is.
// It then meets every step of the other faults sooner or later.
func (s *swarm) routine(c choice) (plan Plan) {
	usualGap := s.onLogScale(s.Pace/4, s.Pace*3/2)
	for at := usualGap; at < s.Time; at += s.between(usualGap/2, usualGap*3/2) {
		f := s.staged(keepTo(c, calmShapes), nil)
		f.At = at
		plan = append(plan, f)
	}
	return plan
}
