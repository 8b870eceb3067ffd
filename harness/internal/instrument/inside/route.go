package inside

import (
	"runtime"
	"sync/atomic"
	"time"
)

type place struct {
	id     int
	pauses atomic.Int64
	// routes is indexed by a hash, and the few that collide count as one.
	routes [32]route
}

// A route is one way to a place, told by its nearest callers. Each has its own share of the pauses,
// or else the ordinary callers of a helper would use them all up, and an error path through it would never pause.
type route struct {
	passes atomic.Int64
	weight atomic.Int64
	// lastPassed and quietUntil are times since the start. It may not pause before the second.
	lastPassed, quietUntil atomic.Int64
	// isBusy is set once its weight has been added to busyWeight.
	isBusy atomic.Bool
	// trap, if it is set, gets the place's number from the goroutine that it catches.
	trap atomic.Pointer[chan int]
}

// Most windows begin at an opening, and there are few of those, so they get more of the pauses and halts.
const ordinaryWeight, openingWeight = 1, 4

// At is what is inserted at most places.
func At(id int) {
	if p := places[id]; p != nil {
		p.pass(ordinaryWeight)
	}
}

// AtOpening is inserted where a goroutine has just let others see something, and may not have finished with it.
func AtOpening(id int) {
	if p := places[id]; p != nil {
		p.pass(openingWeight)
	}
}

func (p *place) pass(weight int64) {
	r := p.currentRoute(weight)
	now := time.Since(began)
	r.passes.Add(1)
	r.weight.Store(weight)
	r.lastPassed.Store(int64(now))
	if r.trap.Load() != nil {
		r.springTrap(p.id)
	}
	length := r.claimPause(p.id, now)
	if length > 0 {
		p.pauses.Add(1)
		time.Sleep(length)
	}
}

// currentRoute tells the two sides of a statement apart by their weights.
func (p *place) currentRoute(weight int64) *route {
	const ownFrames = 5 // Callers, this, pass, At, and the function with the place
	var callers [2]uintptr
	runtime.Callers(ownFrames, callers[:])
	hash := uint64(weight) << 32
	for _, caller := range callers {
		hash = (hash ^ uint64(caller)) * 0x9e3779b97f4a7c15
	}
	// The multiplier changes with the seed, so no two routes collide in every run.
	hash *= config.Seed<<1 | 1
	return &p.routes[hash>>32%uint64(len(p.routes))]
}
