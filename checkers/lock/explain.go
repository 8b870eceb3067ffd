package lock

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

func (c *check) name(position int) string {
	return fmt.Sprintf("%d%s", c.history.At(position).Index, witness.On(c.history, position))
}

func (c *check) witness(positions []int, format string, args ...any) checkers.Anomaly {
	slices.Sort(positions)
	return witness.New(c.history, slices.Compact(positions), nil, fmt.Sprintf(format, args...))
}

func (c *check) reportTokenGoesBack(l *lock, earlier, later use) {
	c.Add("token-goes-back", later.Position(), func() checkers.Anomaly {
		return c.witness([]int{earlier.Position(), later.Position()}, "Operation %s got lock %d with the token %d, though operation %s had got %d before it began.",
			c.name(later.Position()), l.number, later.token, c.name(earlier.Position()), earlier.token)
	})
}

func (c *check) reportSharedToken(l *lock, first, second use) {
	c.Add("duplicate-token", max(first.Position(), second.Position()), func() checkers.Anomaly {
		return c.witness([]int{first.Position(), second.Position()}, "Operations %s and %s both got lock %d with the token %d.",
			c.name(first.Position()), c.name(second.Position()), l.number, first.token)
	})
}

func (c *check) reportFencedWrite(l *lock, newer, stale use) {
	c.Add("fenced-write-accepted", stale.Position(), func() checkers.Anomaly {
		positions := []int{newer.Position(), stale.Position()}
		for _, u := range []use{newer, stale} {
			if g := l.byToken[u.token]; g != nil {
				positions = append(positions, g.Position())
			}
		}
		return c.witness(positions, "Write %s was accepted with the token %d of lock %d, though write %s had been accepted with %d before it began.",
			c.name(stale.Position()), stale.token, l.number, c.name(newer.Position()), newer.token)
	})
}

func (c *check) reportEarlyEnd(l *lock, g, successor *grant) {
	taken := successor.Position()
	c.Add("lease-ended-early", taken, func() checkers.Anomaly {
		anomaly := c.witness([]int{g.Position(), g.renewal.Position(), taken}, "Operation %s got lock %d while the lease with the token %d had %s to run.",
			c.name(taken), l.number, g.token, words.Duration(c.expiryOf(g)-c.timeOf(taken)))
		anomaly.Steps = []string{
			fmt.Sprintf("Operation %s began at %.2f s and was acknowledged, so that lease of %s was good until %.2f s.",
				c.name(g.renewal.Position()), c.timeOf(g.renewal.Request()).Seconds(), g.ttl, c.expiryOf(g).Seconds()),
			fmt.Sprintf("By %.2f s the lock had been given away, with the token %d. Its holder had neither released it nor gone.", c.timeOf(taken).Seconds(), successor.token),
		}
		return anomaly
	})
}

// reportEndless takes the last grant, or nil.
func (c *check) reportEndless(l *lock, last *grant) {
	c.Add("lease-never-ends", l.overdue, func() checkers.Anomaly {
		positions := []int{l.overdue}
		if last != nil {
			positions = append(positions, last.Position(), last.renewal.Position())
		}
		for _, call := range slices.Backward(c.history.Pairing().Calls) {
			asked, _ := c.decode(call.Request()) // it has been decoded once
			if call.Outcome == history.Info && asked.Lock == l.number && (last == nil || call.Request() > last.Position()) {
				positions = append(positions, call.Position()) // it may be the holder
				break
			}
		}
		return c.witness(positions, "Operation %s found lock %d still taken, long after the cluster had healed and every holder had gone.", c.name(l.overdue), l.number)
	})
}
