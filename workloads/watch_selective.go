package workloads

import "github.com/onecopy-harness/onecopy/internal/watchop"

// watch leaves half of the watches plain, since only one on everything shows all of an indeterminate write.
// A store finds the watchers of one key, of a range and of a kind of change by different code.
func (s *watchState) watch(from int64) Op {
	w := watchop.Watch{From: from}
	if !s.isSelective || s.oneIn(2) {
		return Op{"watch", w.Value()}
	}
	w.Origins = s.oneIn(2)
	if s.oneIn(2) {
		w.IsRange = true
		w.Lowest = int64(s.keys.pickSlot())
		w.Highest = w.Lowest
	}
	if w.IsRange && s.oneIn(2) {
		w.Highest += 1 + s.random.Int64N(int64(s.settings.Keys))
	}
	if s.oneIn(4) {
		w.NoPuts = s.oneIn(2)
		w.NoDeletes = !w.NoPuts
	}
	return Op{"watch", w.Value()}
}

// readOfThePast favours the oldest revision that a compaction has left, where a store must keep just enough.
func (s *watchState) readOfThePast() Op {
	at := s.latest - s.random.Int64N(4<<s.random.IntN(8))
	if s.oldest != 0 && s.oneIn(3) {
		at = s.oldest + s.random.Int64N(2)
	}
	return Op{"read", watchop.ReadAt(max(1, at))}
}
