package docker

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// untilCalm repeats an attempt while other faults are in force, and for as long after the last as a node has to start.
func (c *Cluster) untilCalm(ctx context.Context, attempt func() (final bool, err error)) error {
	for {
		began := time.Now()
		var final bool
		err := poll(ctx, c.ReadyWithin, func() (_ bool, err error) {
			final, err = attempt()
			return final, err
		})
		if err == nil || final || ctx.Err() != nil || c.isCalmSince(began) {
			return err
		}
	}
}

func (c *Cluster) isCalmSince(since time.Time) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.isStuck || len(c.faults) == 0 && c.healed.Before(since)
}

type memberChange func(target.Membership, context.Context, target.Endpoint, []target.Endpoint) error

func (c *Cluster) changeMember(ctx context.Context, n *node, change memberChange) error {
	membership, _ := ability.Of[target.Membership](c.Target) // the plan has been checked
	endpoints := c.currentEndpoints()
	return c.untilCalm(ctx, func() (bool, error) {
		return false, callTarget(ctx, "the change of members", c.ReadyWithin/6, func(ctx context.Context) error {
			return change(membership, ctx, endpoints[n.Index], endpoints)
		})
	})
}

// currentEndpoints says which nodes have been replaced or upgraded. The workload's clients keep those from the start.
func (c *Cluster) currentEndpoints() []target.Endpoint {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	endpoints := slices.Clone(c.endpoints)
	for i, member := range c.members() {
		endpoints[i].Node = member
	}
	return endpoints
}

// removeMember leaves the node running, since a system may go wrong in what a former member does.
func (c *Cluster) removeMember(ctx context.Context, f *nemesis.Fault) (string, error) {
	n := c.named(f.Nodes[0])
	n.outsider.Store(true)
	n.current().former.Store(true)
	if err := c.changeMember(ctx, n, target.Membership.RemoveMember); err != nil {
		return "", err
	}
	return n.Name + " was removed from the cluster", nil
}

func (c *Cluster) replaceMember(ctx context.Context, f *nemesis.Fault) (string, error) {
	n := c.named(f.Nodes[0])
	_, err := c.change(ctx, func() {
		n.held = true
		n.Joined = true
		n.Generation++
		n.next = withNewData
	})
	if err != nil {
		return "", err
	}
	if err := c.changeMember(ctx, n, target.Membership.AddMember); err != nil {
		return "", err
	}
	started, err := c.change(ctx, func() { n.held = false })
	if err != nil {
		return "", err
	}
	// A node may give up if it cannot reach the others as it joins.
	err = c.untilCalm(ctx, func() (bool, error) {
		if _, err := c.change(ctx, func() { n.condition.Down = n.condition.Down || n.exited.Load() }); err != nil {
			return true, err
		}
		return false, n.tryClient(ctx)
	})
	if err != nil {
		return "", fmt.Errorf("%s did not join: %w. The node's log ends:\n%s", n.Name, err, n.box().lastWords(ctx))
	}
	n.outsider.Store(false)
	defer n.current().joining.Store(false)
	if _, err := n.orderDisk(ctx, disk.Order{Settle: true}); err != nil {
		return "", err
	}
	return joinEvidence(n.Name+" was wiped and added", started), nil
}

// change makes a change to the nodes' state, and brings their containers to it.
func (c *Cluster) change(ctx context.Context, change func()) (string, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	change()
	return c.reconcile(ctx)
}

func (b *Blueprint) whyNoMember(node target.Node) string {
	switch {
	case !ability.Has[target.Membership](b.Target):
		return "the target cannot remove and add members"
	case b.Target.Container(node, b.Nodes).EventsFile != "":
		return "site events cannot describe a site that starts again from nothing"
	}
	return ""
}
