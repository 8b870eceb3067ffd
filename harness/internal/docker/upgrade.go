package docker

import (
	"context"
	"fmt"

	"github.com/onecopy-harness/onecopy/nemesis"
)

// beginUpgrade asks the node to stop, as an operator would, and kills it if it is slow to.
func (c *Cluster) beginUpgrade(ctx context.Context, f *nemesis.Fault) (string, error) {
	n := c.named(f.Nodes[0])
	c.mutex.Lock()
	defer c.mutex.Unlock()
	n.held = true
	n.Upgraded = true
	n.next = max(n.next, withItsData)
	if n.condition.Down || n.condition.Paused || n.exited.Load() {
		return c.reconcile(ctx)
	}
	if err := n.setDisk(ctx, c.faults.On(n.Name)); err != nil {
		return "", err
	}
	n.lookInsideFirst(ctx)
	n.life.Add(1)
	status, err := n.box().stop(ctx)
	n.condition.Down = true
	return fmt.Sprintf("%s was stopped on %s, with status %d", n.Name, version(n.spec), status), err
}

// finishUpgrade waits for the node to serve again, so that the next one's turn finds the cluster whole.
// If it never does, the checker liveness will say so.
func (c *Cluster) finishUpgrade(ctx context.Context, f *nemesis.Fault) (string, error) {
	n := c.named(f.Nodes[0])
	started, err := c.change(ctx, func() { n.held = false })
	if err != nil {
		return "", err
	}
	if err := c.untilCalm(ctx, func() (bool, error) { return n.exited.Load(), n.tryClient(ctx) }); err != nil {
		return joinEvidence(started, "it took no client: "+err.Error()), nil
	}
	return started, nil
}
