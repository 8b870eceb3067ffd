package nemesis

import "slices"

func canBlackOut(c choice) bool {
	return c.has(stops) && c.has(forcesRecovery) && !c.atDisk && slices.Contains(c.shapes, All)
}

// findBlackout prefers a power cut, which loses all that a kill does, and more.
func (s *swarm) findBlackout() (found choice, exists bool) {
	found, exists = s.findChoice(func(c choice) bool { return canBlackOut(c) && c.has(losesUnsynced) })
	if exists {
		return found, true
	}
	return s.findChoice(canBlackOut)
}

// A blackout crashes every node as the workload ends.
//
// Whatever left a node's files unsafe, at any time since it started, shows only if that node must start from them. This is one
// fault that asks it of every node, and the final reads come before much can be overwritten.
func (s *swarm) blackout(c choice) Fault {
	// A restart could free a cluster that is stuck, so such a one is spared.
	f := s.staged(withOneOf(c, []string{All}), []Wait{{Writes: 1}})
	f.At = s.Time - s.Pace/2
	f.For = s.Pace / 40
	return f
}
