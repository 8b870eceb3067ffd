// Package sim runs a cluster of state machines and its clients in one
// goroutine at a time, on virtual time. The same inputs always give the same run.
package sim

import (
	"context"
	"iter"
	"math/rand/v2"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/condition"
	"github.com/onecopy-harness/onecopy/target"
)

// A World is a simulated cluster, and the scheduler for whatever drives it.
type World struct {
	// OnExit is told of a node that panics or cannot start.
	OnExit func(node, how string)
	// Events collects the site events, and Reached counts the moments.
	Events  *history.Events
	Reached map[string]int
	// EventsPerSite is how many events to make room for.
	EventsPerSite int

	target    target.Simulated
	names     []string
	nodes     []*node
	endpoints []target.Endpoint
	faults    condition.Active
	timing    timing
	seed      uint64

	now     time.Duration
	agenda  agenda
	running *task
}

// timing is how fast this world's network and disks are. Each seed has its own.
type timing struct {
	latency, jitter, sync time.Duration
}

// New returns a world whose nodes have not started. The seed fixes its timing,
// and with jitter, every choice that it makes.
func New(t target.Simulated, names []string, seed, jitter uint64) *World {
	profile := rand.New(rand.NewPCG(seed, 0x51))
	between := func(least, most time.Duration) time.Duration {
		return least + time.Duration(profile.Int64N(int64(most-least)))
	}
	w := &World{
		Events: new(history.Events), Reached: map[string]int{}, target: t, names: names, seed: mix(seed) ^ jitter,
		timing: timing{
			latency: between(50*time.Microsecond, time.Millisecond),
			jitter:  between(20*time.Microsecond, time.Millisecond),
			sync:    between(50*time.Microsecond, time.Millisecond),
		},
	}
	for i, name := range names {
		n := &node{World: w, number: i, name: name, disk: newDisk(), skew: between(0, time.Second), calls: map[uint64]*call{}}
		w.nodes = append(w.nodes, n)
		w.endpoints = append(w.endpoints, target.Endpoint{Node: target.Node{Name: name, Index: i, Address: name}, Log: &n.log, Conn: n})
	}
	return w
}

// Run starts the nodes, and runs the world until main returns.
func (w *World) Run(main func()) {
	for _, n := range w.nodes {
		n.start()
	}
	done := false
	w.spawn(func() { main(); done = true })
	for !done {
		e := w.agenda.pop()
		if w.now = e.at; e.task != nil {
			w.resume(e.task, e.serial)
		} else if e.call != nil && e.kind == answered {
			e.call.finish()
		} else {
			e.node.handle(e)
		}
	}
}

// Endpoints implements drive.Cluster.
func (w *World) Endpoints() []target.Endpoint { return w.endpoints }

// A task is a coroutine.
type task struct {
	next  func() (struct{}, bool)
	yield func(struct{}) bool
	// serial counts its wake-ups, so that a second reason to wake from one wait is ignored.
	serial   uint64
	deadline time.Duration
}

func (w *World) spawn(run func()) {
	t := new(task)
	t.next, _ = iter.Pull(func(yield func(struct{}) bool) {
		t.yield = yield
		run()
	})
	w.wake(t, w.now)
}

func (w *World) wake(t *task, at time.Duration) {
	w.agenda.push(event{at: at, task: t, serial: t.serial})
}

func (w *World) resume(t *task, serial uint64) {
	if t.serial == serial {
		t.serial++
		w.running = t
		t.next()
	}
}

func (w *World) park() { w.running.yield(struct{}{}) }

// Now implements drive.Scheduler.
func (w *World) Now() time.Duration { return w.now }

// Sleep implements drive.Scheduler. It always takes some time, so that a loop cannot stop the clock.
func (w *World) Sleep(ctx context.Context, d time.Duration) bool {
	if ctx.Err() == nil {
		w.wake(w.running, w.now+max(d, time.Microsecond))
		w.park()
	}
	return ctx.Err() == nil
}

// Parallel implements drive.Scheduler.
func (w *World) Parallel(n int, run func(int)) {
	parent, left := w.running, n
	for i := range n {
		w.spawn(func() {
			run(i)
			if left--; left == 0 {
				w.wake(parent, w.now)
			}
		})
	}
	if n > 0 {
		w.park()
	}
}

// Within implements drive.Scheduler. A simulated client can only block in a call to a node, which keeps the deadline.
func (w *World) Within(ctx context.Context, limit time.Duration, call func(context.Context), _ func()) bool {
	t := w.running
	t.deadline = w.now + limit
	call(ctx)
	t.deadline = 0
	return true
}
