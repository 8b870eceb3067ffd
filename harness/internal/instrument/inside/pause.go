package inside

import (
	"math/rand/v2"
	"sync/atomic"
	"time"
)

// A pause lasts from about one operation of a fast server to less than an election takes.
const shortestPause, longestPause = 2 * time.Millisecond, 150 * time.Millisecond

// busyWeight is that of all the routes that are taken about once a second or more.
//
// The chance that another goroutine gets into a window goes by the time that is spent paused in it, and by how much
// the others get done meanwhile. So those routes share one allowance by their weights: about one goroutine paused at any moment.
var busyWeight atomic.Int64

// claimPause returns 0 while the route rests from its last pause. So a place that is passed a million
// times a second cannot stop the server, and one that is passed once in a recovery pauses then with even odds, if the allowance lasts.
func (r *route) claimPause(placeID int, now time.Duration) time.Duration {
	quietUntil := r.quietUntil.Load()
	if int64(now) < quietUntil {
		return 0
	}
	passes := r.passes.Load()
	random := rand.New(rand.NewPCG(config.Seed^process, uint64(passes)<<24^uint64(placeID)))
	if random.IntN(2) == 0 {
		return 0
	}
	length := drawPause(random)
	weight := r.weight.Load()
	r.weigh(now, weight)
	if !r.isBusy.Load() {
		isAffordable := spendOnRareRoute(now, length)
		if !isAffordable {
			return 0
		}
	}
	quiet := length * time.Duration(max(2, busyWeight.Load()/weight))
	isFirst := r.quietUntil.CompareAndSwap(quietUntil, int64(now+quiet))
	if !isFirst {
		return 0
	}
	return length
}

// weigh counts a route as busy once it is taken often enough to use its share.
func (r *route) weigh(now time.Duration, weight int64) {
	const fewestPasses = 8
	if r.passes.Load() < max(fewestPasses, int64(now/time.Second)) {
		return
	}
	wasBusy := r.isBusy.Swap(true)
	if !wasBusy {
		busyWeight.Add(weight)
	}
}

// rareSpentUntil is the time since the start up to which the rare routes have used their allowance.
var rareSpentUntil atomic.Int64

// spendOnRareRoute keeps the routes that are not busy to a quarter of the time, beyond a first few pauses. A server's
// start takes a great many of them once each, and would otherwise last for much of a run.
func spendOnRareRoute(now, length time.Duration) bool {
	const parts, credit = 4, time.Second
	before := rareSpentUntil.Load()
	spentUntil := max(now, time.Duration(before))
	return spentUntil <= now+credit && rareSpentUntil.CompareAndSwap(before, int64(spentUntil+parts*length))
}

// drawPause spends the same time on each scale of length, since nobody knows how long a window must stay open.
func drawPause(random *rand.Rand) time.Duration {
	const mostOften, leastOften = 1 / float64(shortestPause), 1 / float64(longestPause)
	return time.Duration(1 / (leastOften + random.Float64()*(mostOften-leastOften)))
}
