package bank

import (
	"math"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// noteOverlap takes the transfers in the order in which they began.
func (c *check) noteOverlap(transfer history.Call) {
	switch transfer.Outcome {
	case history.Fail:
		return
	case history.OK:
		c.hasTransfer = true
		c.busyUntil = max(c.busyUntil, transfer.Position())
	default:
		c.busyUntil = math.MaxInt
	}
	// This misses a long read that later ones overtook. That can change which read is blamed, but not the verdict.
	for i := len(c.reads) - 1; i >= 0 && c.reads[i].isQuiet && c.reads[i].position > transfer.Request(); i-- {
		c.reads[i].isQuiet = false
	}
}

// firstTrustedRead chooses the total of a history that does not state it. Lost money stays lost, so the earliest reads know best.
// But a read during a transfer may be torn, so then the first total that two reads in a row agree on is better.
func (c *check) firstTrustedRead() (first read, found bool) {
	reads := slices.DeleteFunc(slices.Clone(c.reads), func(r read) bool { return r.isEmpty })
	if len(reads) == 0 {
		return first, false
	}
	for i := 1; i < len(reads) && !reads[0].isQuiet; i++ {
		if reads[i].total == reads[i-1].total {
			return reads[i-1], true
		}
	}
	return reads[0], true
}
