package nemesis

import (
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/internal/chance"
)

// findChoice returns any one of the seed's choices that fits.
func (s *swarm) findChoice(fits func(choice) bool) (found choice, exists bool) {
	all := shuffled(s.random, slices.Concat(s.choices, s.mild))
	i := slices.IndexFunc(all, fits)
	if i < 0 {
		return found, false
	}
	return all[i], true
}

func isQuickTask(c choice) bool { return c.has(isOperators) && c.has(isInstant) }

func isTransfer(c choice) bool { return c.Kind == Transfer && !c.custom }

// An interruption stops a node in the middle of an operator's task, or straight after it.
//
// Such a task writes by code of its own, and the next ordinary write often repairs what that
// left out. So the window is short, and a fault that is drawn on its own seldom has both its time and its node.
func (s *swarm) interruption(task, stop choice, cue []Wait) Plan {
	first := s.staged(withOneOf(task, []string{One}), cue)
	waits := []Wait{{Previous: true}, {For: s.onLogScale(time.Millisecond, s.Pace/20)}}
	if s.oneIn(2) {
		waits = append(slices.Clone(cue), Wait{For: s.onLogScale(s.Pace/200, s.Pace/2)})
	}
	second := s.staged(withOneOf(stop, []string{first.Shape}), waits)
	if first.Shape == One && second.Shape == One && slices.Contains(stop.nodes, first.Nodes[0]) {
		second.Nodes = first.Nodes
	}
	return s.together(first, second)
}

// A succession lets a node fall behind or replaces it, has it take over, and then lets another fall behind.
// With no transfer among the faults, that other is the leader, and the election decides who takes over.
//
// Much of what a node rebuilds as it catches up is used only once it leads, and must bring others up to date.
func (s *swarm) succession(away, behind choice, cue []Wait) Plan {
	heir := s.staged(withOneOf(away, []string{One}), cue)
	if away.has(goesAlone) {
		// A new member has all of the past to catch up on, so there must be some.
		heir.Waits = append(slices.Clone(cue), Wait{Writes: int(chance.LogScale(s.random, 100, 1000)), AtMost: s.Pace / 2})
	} else {
		s.letFallBehind(&heir)
	}
	plan := s.together(heir)
	cue = []Wait{{Recovery: true, AtMost: 2 * s.Pace}}
	shape := Leader
	if transfer, exists := s.findChoice(isTransfer); exists && heir.Shape == One {
		f := s.staged(transfer, cue)
		f.Seed = uint32(slices.Index(s.Nodes, heir.Nodes[0]))
		plan = append(plan, s.together(f)...)
		cue = nil
		shape = Follower
	}
	last := s.staged(withOneOf(behind, []string{shape}), cue)
	s.letFallBehind(&last)
	// The next change of leader would free a node that this one cannot bring up to date.
	s.awaitsRecovery = true
	return append(plan, s.together(last)...)
}

// meanwhile has an operator act while a node is away, so that the node has more than writes to catch up on.
func (s *swarm) meanwhile(absence Fault) Plan {
	c, exists := s.findChoice(func(c choice) bool { return c.has(isOperators) && s.isRested(c) })
	if !exists {
		return nil
	}
	someWrites := Wait{Writes: absence.Until.Writes / 2, AtMost: absence.For / 2}
	return Plan{s.staged(withOneOf(c, []string{Leader}), append(slices.Clone(absence.Waits), someWrites))}
}
