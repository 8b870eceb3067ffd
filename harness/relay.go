package harness

import (
	"context"
	"sync"
	"time"
)

// A relay lets the runs of a series in containers overlap in all but their workloads. The next cluster starts while this
// one still works, and this one is healed, removed and checked while the next works. So little time passes with no test.
type relay struct {
	// baton is held by the run whose workload is on.
	baton chan struct{}

	mutex sync.Mutex
	// startup is how long the latest cluster took to get ready, and worked the sum of the workloads' times.
	startup, worked time.Duration
}

func newRelay() *relay { return &relay{baton: make(chan struct{}, 1)} }

func (r *relay) times() (startup, worked time.Duration) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.startup, r.worked
}

// A leg is one run's part in a relay.
type leg struct {
	*relay
	began time.Time
	// cutShort ends its workload early, by closing cut. wasCut is set if that came in time to do so.
	wasCut   bool
	cut      <-chan struct{}
	cutShort func()
	// nextIsDue is closed, by callNext, once the next cluster should be starting.
	nextIsDue <-chan struct{}
	callNext  func()
}

// newLeg returns one whose workload is cut short when ctx ends, if not before.
func (r *relay) newLeg(ctx context.Context) *leg {
	cut, cutShort := context.WithCancel(ctx)
	due, callNext := context.WithCancel(cut)
	return &leg{relay: r, began: time.Now(), cut: cut.Done(), cutShort: cutShort, nextIsDue: due.Done(), callNext: callNext}
}

// gate returns when a workload of some length may start. Call done when it is over.
func (l *leg) gate(ctx context.Context, length time.Duration) (done func()) {
	startup := time.Since(l.began)
	l.mutex.Lock()
	l.startup = startup
	l.mutex.Unlock()
	select {
	case l.baton <- struct{}{}:
	case <-ctx.Done():
		return func() {}
	}
	started := time.Now()
	// The next cluster may be larger, and so take longer.
	call := time.AfterFunc(length-startup*3/2, l.callNext)
	return sync.OnceFunc(func() {
		call.Stop()
		l.callNext()
		<-l.baton
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.worked += time.Since(started)
		select {
		case <-l.cut:
			l.wasCut = true
		default:
		}
	})
}
