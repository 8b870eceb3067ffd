package nemesis

import (
	"slices"

	"github.com/onecopy-harness/onecopy/internal/chance"
)

func canRoll(c choice) bool {
	takesAnyNode := slices.Contains(c.shapes, One) || slices.Contains(c.shapes, AtMoment)
	return c.has(stops) && !c.has(damages) && takesAnyNode
}

// A roll stops each node in turn, and starts it again at once.
//
// A node's files may be unsafe for only a small share of the time, and each stop tries one instant of it. So the chance of a catch
// goes by the number of stops. In other episodes each costs an absence and a recovery, and here only a few writes.
func (s *swarm) roll(c choice, cue []Wait) (plan Plan) {
	for _, node := range shuffled(s.random, c.nodes) {
		f := s.staged(withOneOf(c, []string{One}), cue)
		f.Nodes = []string{node}
		f.For = s.Pace / 100
		f.Until = nil
		plan = append(plan, s.together(f)...)
		// The last wait has no limit, since a restart could free a cluster that is stuck.
		cue = []Wait{{Writes: int(chance.LogScale(s.random, 5, 100)), AtMost: s.Pace / 4}, {Writes: 1}}
	}
	return plan
}
