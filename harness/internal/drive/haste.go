package drive

import (
	"time"

	"github.com/onecopy-harness/onecopy/internal/chance"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A haste is a short stretch in which the clients of some nodes give up on each operation almost at once.
//
// A node that has just been cut off takes writes until it notices, and what it has taken must later be undone. Clients that wait
// out their time-outs give it only one each, so the side that is cut off would always have the shorter log.
type haste struct {
	fault *nemesis.Fault
	until time.Duration
	// writesLeft bounds the indeterminate writes, which are hard on a checker.
	writesLeft int
}

// hasten is for a swarm plan's partitions that cut off a leader, and for every second one of the others.
func (r *Run) hasten(f *nemesis.Fault) {
	const fewestWrites, mostWrites = 5, 40
	if !r.isSwarm() || len(f.Cuts) == 0 || len(f.Nodes) == 0 {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	isHasty := r.pacer.IntN(2) == 0 || f.Shape == nemesis.Leader || f.Shape == nemesis.Elected
	if isHasty {
		r.haste = haste{f, r.Scheduler.Now() + r.pace()/4, int(chance.LogScale(r.pacer, fewestWrites, mostWrites))}
	}
}

func (w *worker) isHasty() bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	h := &w.haste
	return w.mayHasten && h.writesLeft > 0 && w.Scheduler.Now() <= h.until && h.fault.Strikes(w.endpoint.Name)
}

// nextSlotOf lets a client in haste go at once, since at a low rate its node would have noticed before the second write.
func (r *Run) nextSlotOf(w *worker) time.Duration {
	if w.isHasty() {
		return r.Scheduler.Now() + r.pace()/1000
	}
	return r.reserveSlot(r.start)
}

// timeoutFor is short for reads too, or each client would be stuck in one after a write or two.
func (w *worker) timeoutFor(op workloads.Op) time.Duration {
	if !w.isHasty() {
		return max(w.timeout, w.patience)
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.isWrite(op) {
		w.haste.writesLeft--
	}
	return min(w.timeout, w.pace()/100)
}
