package drive

import "time"

// adjustPatience doubles a swarm client's time-out each time that it runs out with no fault to explain it, until an answer comes.
//
// A client that times out drops its connection, and the first operation on a new one is the slowest. On a
// slow machine, a short time-out would keep every client reconnecting, and the run would test nothing.
func (w *worker) adjustPatience(took time.Duration, err error) {
	limit := max(w.timeout, w.patience)
	switch {
	case err == nil:
		w.patience = 0
	case w.isSwarm() && took >= limit && !w.Recorder.hasFaultInForce():
		w.patience = min(2*limit, 2*w.ownTimeout())
	}
}
