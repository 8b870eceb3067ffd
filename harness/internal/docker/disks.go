package docker

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// orderDisk does nothing for a node whose disk is its own.
func (n *node) orderDisk(ctx context.Context, order disk.Order) (disk.Report, error) {
	if !n.isMounted() {
		return disk.Report{}, nil
	}
	return n.agent.OrderDisk(ctx, order)
}

// orderDisks gives the same order to every node of a fault at once, and returns their reports by index.
func (c *Cluster) orderDisks(ctx context.Context, f *nemesis.Fault, order disk.Order) ([]disk.Report, error) {
	reports := make([]disk.Report, len(c.nodes))
	err := c.eachNode(func(n *node) (err error) {
		if f.Strikes(n.Name) {
			reports[n.Index], err = n.orderDisk(ctx, order)
		}
		return err
	})
	return reports, err
}

// Begin implements drive.Damageable. Start scripts often skip their syncs, so all that they wrote is taken as durable.
func (c *Cluster) Begin(ctx context.Context) error {
	c.began = time.Now()
	c.logs.census.TakeAsRoutine()
	return c.eachNode(func(n *node) error {
		report, err := n.orderDisk(ctx, disk.Order{Settle: true})
		if report.MissesSyncs {
			c.OnRemark("Warning: on this kernel the disk cannot see the calls sync and syncfs. A database that relies on them will seem to lose data.")
		}
		return err
	})
}

// setDisk holds no call of a node that is to be stopped or paused, which it could not be until the call had ended.
func (n *node) setDisk(ctx context.Context, want condition.Node) error {
	var faults disk.Faults
	mayHold := !want.Down && !want.Paused && !n.held
	if mayHold {
		faults.Trap = n.trap
	}
	for _, f := range want.Disk {
		if rule := applicationOf(f.Kind).rule(f); !rule.Stall || mayHold {
			faults.Rules = append(faults.Rules, rule)
		}
	}
	if reflect.DeepEqual(faults, n.diskFaults) {
		return nil
	}
	n.diskFaults = faults
	_, err := n.orderDisk(ctx, disk.Order{Faults: &faults})
	return err
}

func (n *node) mayBeHeld() bool {
	return n.trap.Call != "" || slices.ContainsFunc(n.diskFaults.Rules, func(rule disk.Rule) bool { return rule.Stall })
}

func stallRule(f *nemesis.Fault) disk.Rule {
	return disk.Rule{Files: f.Files, Calls: []disk.Call{disk.Write, disk.Sync}, Stall: true}
}

func fullRule(f *nemesis.Fault) disk.Rule {
	return disk.Rule{Files: f.Files, Calls: []disk.Call{disk.Write, disk.Create}, Full: true}
}

func errorRule(f *nemesis.Fault) disk.Rule {
	if f.Mode == nemesis.Syncs {
		return disk.Rule{Files: f.Files, Calls: []disk.Call{disk.Sync}, Share: f.Share}
	}
	return disk.Rule{Files: f.Files, Calls: []disk.Call{disk.Write}, Share: f.Share}
}

func failsCalls(f *nemesis.Fault) bool {
	rule := applicationOf(f.Kind).rule
	return rule != nil && !rule(f).Stall
}

// prepareDisks does what must come before a fault is in force.
func (c *Cluster) prepareDisks(ctx context.Context, f *nemesis.Fault) (err error) {
	if f.Kind.Stops() && f.NeedsDisk() {
		return c.halt(ctx, f)
	}
	if !f.NeedsDisk() {
		return nil
	}
	c.disksBefore[f], err = c.orderDisks(ctx, f, disk.Order{})
	for _, name := range f.Nodes {
		if n := c.named(name); failsCalls(f) && !n.diskFails.Load() {
			n.failedWhenSound = c.disksBefore[f][n.Index].Failed
			n.diskFails.Store(true)
		}
	}
	return err
}

// mendDisks follows the end of a fault. A node whose calls failed is restarted, as an operator would: it may
// rightly have stopped or turned read-only, and a write that it acknowledged but did not save shows only then.
func (c *Cluster) mendDisks(ctx context.Context, f *nemesis.Fault) (evidence string, wasFutile bool, err error) {
	before := c.disksBefore[f]
	if before == nil {
		return "", false, nil
	}
	delete(c.disksBefore, f)
	ofNodes := make([]string, len(c.nodes))
	err = c.eachNode(func(n *node) (err error) {
		if f.Strikes(n.Name) {
			ofNodes[n.Index], err = n.mendDisk(ctx, f, before[n.Index])
		}
		return err
	})
	after, countErr := c.orderDisks(ctx, f, disk.Order{})
	sameCounts := func(a, b disk.Report) bool { return a.Stalled == b.Stalled && a.Failed == b.Failed }
	return joinEvidence(ofNodes...), slices.EqualFunc(before, after, sameCounts), errors.Join(err, countErr)
}

func (n *node) mendDisk(ctx context.Context, f *nemesis.Fault, before disk.Report) (evidence string, err error) {
	want := n.cluster.faults.On(n.Name)
	if err := n.setDisk(ctx, want); err != nil {
		return "", err
	}
	now, err := n.orderDisk(ctx, disk.Order{})
	if err != nil || !failsCalls(f) {
		return fmt.Sprintf("%s's disk held %s", n.Name, words.Count(int64(now.Stalled-before.Stalled), "call")), err
	}
	defer n.diskFails.Store(slices.ContainsFunc(want.Disk, failsCalls))
	evidence = fmt.Sprintf("%s's disk failed %s", n.Name, words.Count(int64(now.Failed-before.Failed), "call"))
	if now.Failed == n.failedWhenSound {
		// Then the disk is no excuse.
		for _, line := range n.cluster.logs.takeWithheld(n) {
			n.cluster.OnLogFinding(n.Name, line)
		}
		if n.exited.Load() && !slices.ContainsFunc(want.Disk, failsCalls) && !n.condition.Down && !n.outsider.Load() {
			n.cluster.OnExit(n.Name, "no call to its disk had failed")
		}
		return evidence, nil
	}
	// Only the end of its container ends a log.
	if !n.condition.Down || n.isVacant.Load() {
		if err := n.setDisk(ctx, condition.Node{Down: true}); err != nil {
			return "", err
		}
		stopped, err := n.kill(ctx)
		if err != nil {
			return "", err
		}
		evidence = joinEvidence(evidence, stopped)
	}
	err = n.cluster.logs.drain(ctx, n)
	n.cluster.logs.takeWithheld(n)
	return evidence, err
}
