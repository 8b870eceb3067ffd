package workloads

import "github.com/onecopy-harness/onecopy/history"

// A patientSession has a watch open when its node recovers from a fault. It never
// writes, since a write that timed out on a node that is cut off would end its watch.
type patientSession struct {
	*watchSession
	// looksAhead makes it keep a watch that has not started yet, where others keep one that has delivered much.
	looksAhead bool
	// keptUntil is the revision at which it wants a new watch.
	keptUntil int64
}

func (s *patientSession) Next() Op {
	// A steady watcher goes by the events that it got, and so waits for as long as its node is cut off.
	reached := s.delivered
	if s.looksAhead {
		reached = s.latest
	}
	switch {
	case !s.isOpen || reached > s.keptUntil && !s.isWaiting():
		return s.watch(s.start())
	case s.oneIn(16):
		return Op{F: "progress"}
	}
	return Op{"next", history.Int(256)}
}

func (s *patientSession) start() int64 {
	span := int64(512) << s.random.IntN(4)
	s.keptUntil = s.latest + span
	switch {
	case s.looksAhead:
		return s.keptUntil - span/8
	case s.compacted == 0 && s.oneIn(2):
		// Only a watcher that stays gets to the end of a long backlog, which a store sends by other code, in batches.
		return max(1, s.latest-span)
	}
	return s.compacted
}
