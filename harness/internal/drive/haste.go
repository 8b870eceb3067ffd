package drive

import (
	"time"

	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A haste is a short stretch in which the clients of some nodes give up on each write almost at once.
//
// A node that has just been cut off takes writes until it notices, and what it has taken must later be undone. Clients that wait
// out their time-outs give it only one each, so the side that is cut off would always have the shorter log.
type haste struct {
	fault *nemesis.Fault
	until time.Duration
	// writesLeft bounds the indeterminate writes, which are hard on a checker.
	writesLeft int
}

// hasten is for every second partition of a swarm plan that cuts off some nodes.
func (r *Run) hasten(f *nemesis.Fault) {
	const mostWrites = 40
	if !r.isSwarm() || len(f.Cuts) == 0 || len(f.Nodes) == 0 {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	isHasty := r.pacer.IntN(2) == 0
	if isHasty {
		r.haste = haste{f, r.Scheduler.Now() + r.pace()/4, mostWrites}
	}
}

func (w *worker) timeoutFor(op workloads.Op) time.Duration {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	h := &w.haste
	if h.writesLeft == 0 || w.Scheduler.Now() > h.until || !h.fault.Strikes(w.endpoint.Name) || !w.isWrite(op) {
		return w.timeout
	}
	h.writesLeft--
	return min(w.timeout, w.pace()/100)
}
