package disk

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
)

// A gate holds and fails calls as the faults in force demand.
type gate struct {
	mutex   sync.Mutex
	changed *sync.Cond
	faults  Faults
	frozen  bool
	// losingPower lasts from a freeze until the cut.
	losingPower atomic.Bool
	// halts counts the times that the node was halted, which ends every call that is held.
	halts           int
	trapped         string
	stalled, failed uint64
	// made counts the calls by their kind and their kind of file.
	made  map[habit]int
	calls int
}

func newGate() *gate {
	g := &gate{made: map[habit]int{}}
	g.changed = sync.NewCond(&g.mutex)
	return g
}

// An attempt is one call, on one file or, for a rename, two.
type attempt struct {
	call  Call
	files []string
	// byKernel is set when the kernel writes a mapped page back. That outlives a kill, so it must not be lost in one.
	byKernel bool
}

// A habit is a kind of call on a kind of file, which is a path without the numbers that tell such files apart.
type habit struct {
	call Call
	file string
}

var numbers = regexp.MustCompile(`[0-9a-fA-F]*[0-9][0-9a-fA-F]*`)

func (a attempt) habit() habit { return habit{a.call, numbers.ReplaceAllLiteralString(a.files[0], "")} }

func (g *gate) isRare(a attempt) bool {
	const oneIn = 100
	return g.made[a.habit()] <= max(1, g.calls/oneIn)
}

func (a attempt) fits(pattern string) bool {
	return slices.ContainsFunc(a.files, func(file string) bool { return Matches(pattern, file) })
}

func (g *gate) update(change func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	change()
	g.changed.Broadcast()
}

func (g *gate) set(faults Faults) {
	g.update(func() {
		if faults.Trap != g.faults.Trap {
			g.trapped = ""
		}
		g.faults = faults
	})
}

func (g *gate) freeze() {
	g.losingPower.Store(true)
	g.update(func() { g.frozen = true })
}

func (g *gate) isLosingPower() bool { return g.losingPower.Load() }

// release ends the calls of processes that have been killed, which cannot die until they have an answer.
func (g *gate) release() {
	g.update(func() {
		g.halts++
		g.frozen = false
		g.faults = Faults{}
		g.trapped = ""
	})
}

// admit returns when a call may go ahead, or with the error that it is to end in.
// It takes no notice of signals, since a real disk's calls cannot be interrupted.
func (g *gate) admit(a attempt) (errno syscall.Errno, abandoned bool) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	halts := g.halts
	g.made[a.habit()]++
	g.calls++
	g.spring(a, false)
	stalls := func(rule Rule) bool { return rule.Stall && rule.covers(a) }
	if slices.ContainsFunc(g.faults.Rules, stalls) {
		g.stalled++
	}
	for g.frozen && a.call == Sync || slices.ContainsFunc(g.faults.Rules, stalls) {
		g.changed.Wait()
	}
	if halts != g.halts && !a.byKernel {
		return syscall.EIO, true
	}
	for _, rule := range g.faults.Rules {
		chance := rand.Float64()
		switch {
		case !rule.covers(a):
		case rule.Full:
			g.failed++
			return syscall.ENOSPC, false
		case chance < rule.Share:
			g.failed++
			return syscall.EIO, false
		}
	}
	return 0, false
}

func (r Rule) covers(a attempt) bool { return slices.Contains(r.Calls, a.call) && a.fits(r.Files) }

// dismiss returns when a call that has been carried out may be answered.
func (g *gate) dismiss(a attempt) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.spring(a, true)
}

func (g *gate) spring(a attempt, after bool) {
	trap := g.faults.Trap
	isAwaited := trap.Call == a.call || trap.Call == Rare && g.isRare(a)
	if !isAwaited || trap.After != after || g.trapped != "" || a.byKernel || !a.fits(trap.Files) {
		return
	}
	g.trapped = a.files[0]
	for g.faults.Trap == trap {
		g.changed.Wait()
	}
}

// claimsFull counts as a failure if it says so, since a node may stop on that word alone.
func (g *gate) claimsFull() bool {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	isFull := slices.ContainsFunc(g.faults.Rules, func(rule Rule) bool { return rule.Full && rule.Files == "" })
	if isFull {
		g.failed++
	}
	return isFull
}

func (g *gate) report() Report {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	return Report{Stalled: g.stalled, Failed: g.failed, Trapped: g.trapped}
}
