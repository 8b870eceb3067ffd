// Package lock checks locks that are held on leases, and that give each holder a fencing token.
//
// Two clients may both believe that they hold such a lock, once the first has outlived its lease: no lock can rule that out.
// What it must do is give each holder a higher token, keep a lease for as long as it was promised, and end it in time.
// And what the lock guards must refuse a token once it has accepted a higher one.
package lock

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks a history of acquire, renew, write and release. Leases are checked only if the history has times and invocations.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "lock" }

type check struct {
	witness.Findings
	*record
	// outlived counts the holders that wrote or renewed after another had taken over.
	grants, handovers, writes, outlived int
}

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	r, err := extract(in.History)
	if err != nil {
		return checkers.Result{}, err
	}
	c := check{record: r}
	for _, l := range r.locks {
		c.grants += len(l.grants)
		c.handovers += max(0, len(l.grants)-1)
		c.writes += len(l.writes)
		c.checkTokens(l)
		c.checkWrites(l)
		c.checkLeases(l)
		c.checkExpiry(l)
	}
	result := c.Result(fmt.Sprintf("%s of %s, and %s", words.Count(c.grants, "lease"), words.Count(len(r.locks), "lock"), words.Count(c.writes, "fenced write")))
	if c.outlived > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("%s went on after another had taken over, as leases allow.", words.Count(c.outlived, "holder")))
	}
	if r.lacksTimes {
		result.Notes = append(result.Notes, "Some leases lack a time, an invocation, a process or a ttl, so their lengths were not checked.")
	}
	if c.handovers == 0 {
		basis.Untested(&result, "no lock was acquired twice")
	}
	return result, nil
}

// highestBefore calls see for each use, with the one that has the highest token among those that ended before it began.
func highestBefore(uses []use, see func(u, highest use)) {
	byEnd := slices.Clone(uses)
	slices.SortFunc(byEnd, func(a, b use) int { return a.Position() - b.Position() })
	var highest use
	ended := 0
	for _, u := range uses {
		for ; ended < len(byEnd) && byEnd[ended].Position() < int(u.Invoke); ended++ {
			if ended == 0 || byEnd[ended].token > highest.token {
				highest = byEnd[ended]
			}
		}
		if ended > 0 && u.Invoke != history.None {
			see(u, highest)
		}
	}
}

func (c *check) checkTokens(l *lock) {
	acquires := make([]use, len(l.grants))
	for i, g := range l.grants {
		acquires[i] = g.use
	}
	highestBefore(acquires, func(u, highest use) {
		if u.token < highest.token {
			c.reportTokenGoesBack(l, highest, u)
		}
	})
}

// checkWrites asks for no more than Kleppmann's fencing does: a store need not know of a token until it has been shown it.
func (c *check) checkWrites(l *lock) {
	highestBefore(l.writes, func(u, highest use) {
		if u.token < highest.token {
			c.reportFencedWrite(l, highest, u)
		}
	})
}

// checkLeases takes the holders in the order of their tokens. Each must have lost its claim by the time that any later one was told that it had the lock.
func (c *check) checkLeases(l *lock) {
	grants := slices.Clone(l.grants)
	slices.SortStableFunc(grants, func(a, b *grant) int { return cmp.Compare(a.token, b.token) })
	var successor *grant
	for i, g := range slices.Backward(grants) {
		if i+1 < len(grants) && grants[i+1].token == g.token {
			c.reportSharedToken(l, g.use, grants[i+1].use)
		} else if successor != nil {
			c.checkHandover(l, g, successor)
		}
		if successor == nil || g.Position() < successor.Position() {
			successor = g
		}
	}
}

func (c *check) checkHandover(l *lock, g, successor *grant) {
	taken := successor.Position()
	switch {
	case taken < int(g.Invoke):
		// Its token went back, and that has been reported.
	case g.isTimed && taken < g.released && taken < c.lastAlive[g.Client] && c.timeOf(taken) < c.expiryOf(g):
		c.reportEarlyEnd(l, g, successor)
	case taken < g.lastUse:
		c.outlived++
	}
}

// checkExpiry needs the run to have waited in vain. No history shows by itself that a lease would never have ended.
func (c *check) checkExpiry(l *lock) {
	if l.overdue == history.None {
		return
	}
	var last *grant
	for _, g := range l.grants {
		if g.Position() > l.overdue || g.isTimed && c.timeOf(l.overdue) < c.expiryOf(g) {
			return
		}
		last = g
	}
	c.reportEndless(l, last)
}
