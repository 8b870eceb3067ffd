package docker

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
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
		return "", n.leaveInDoubt(err)
	}
	return n.Name + " was removed from the cluster", nil
}

func (c *Cluster) replaceMember(ctx context.Context, f *nemesis.Fault) (string, error) {
	n := c.named(f.Nodes[0])
	if n.inDoubt.Load() {
		// The cluster may still count on its data.
		return n.Name + " may or may not have been removed, so it was left as it was", nil
	}
	_, err := c.change(ctx, func() {
		n.held = true
		n.Joined = true
		n.Generation++
		n.next = withNewData
	})
	if err != nil {
		return "", err
	}
	addErr := c.changeMember(ctx, n, target.Membership.AddMember)
	// It is started either way, since the others may have added it, and be waiting for it.
	started, err := c.change(ctx, func() { n.held = false })
	if err != nil {
		return "", err
	}
	if addErr != nil {
		return "", n.leaveInDoubt(addErr)
	}
	// A node may give up if it cannot reach the others as it joins.
	err = c.untilCalm(ctx, func() (bool, error) {
		if _, err := c.change(ctx, func() { n.condition.Down = n.condition.Down || n.exited.Load() }); err != nil {
			return true, err
		}
		return false, n.tryClient(ctx)
	})
	if err != nil {
		return "", n.leaveInDoubt(fmt.Errorf("%s did not join: %w. The node's log ends:\n%s", n.Name, err, n.box().lastWords(ctx)))
	}
	n.outsider.Store(false)
	defer n.current().joining.Store(false)
	if _, err := n.orderDisk(ctx, disk.Order{Settle: true}); err != nil {
		return "", err
	}
	return joinEvidence(n.Name+" was wiped and added", started), nil
}

// leaveInDoubt gives up on a node that may be neither in the cluster nor out of it. Nothing more is asked of it,
// but the others must still work: whichever it is, every node that they can be counting on is running.
func (n *node) leaveInDoubt(cause error) error {
	n.inDoubt.Store(true)
	return condition.HookFailure{Cause: cause}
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
