package docker

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// compact tries for a grace period, since other faults may have stopped the node or cut it off until after this one's time.
// One that the run can spare does not hold up the faults that follow it.
func (c *Cluster) compact(ctx context.Context, f *nemesis.Fault) (string, error) {
	compactor, _ := ability.Of[target.Compactor](c.Target) // the plan has been checked
	node := c.endpoints[c.named(f.Nodes[0]).Index]
	eachTry := max(f.For, 3*time.Second)
	patience := max(f.For, c.ReadyWithin/3)
	if f.Spare {
		patience = f.For
	}
	var evidence string
	var obstacle error
	err := poll(ctx, patience, func() (bool, error) {
		var said string // a call that hangs is left behind, and may still set it
		err := callTarget(ctx, "the compaction", 2*eachTry, func(ctx context.Context) (err error) {
			ctx, cancel := context.WithTimeout(ctx, eachTry)
			defer cancel()
			said, err = compactor.Compact(ctx, node, f.Seed)
			return err
		})
		if err == nil {
			evidence = said
		}
		// The last attempt usually says only that the time is up.
		obstacle = cmp.Or(obstacle, err)
		return false, err
	})
	if err != nil {
		return "", condition.NoEffect(fmt.Sprintf("%s did not compact in time: %v", node.Name, obstacle))
	}
	return evidence, nil
}

func (b *Blueprint) whyNoCompaction(target.Node) string {
	if !ability.Has[target.Compactor](b.Target) {
		return "the target has no history to compact"
	}
	return ""
}
