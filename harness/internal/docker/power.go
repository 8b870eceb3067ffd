package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// hold is how long a call is held before its node is killed, so that an answer which was sent too early gets out.
const hold = 150 * time.Millisecond

// aimAtDisks returns once each node's call has been held.
func (c *Cluster) aimAtDisks(ctx context.Context, f *nemesis.Fault) (string, error) {
	when, call, _ := strings.Cut(f.Moment, "-")
	_, err := c.change(ctx, func() {
		c.traps++
		for _, name := range f.Nodes {
			c.named(name).trap = disk.Trap{ID: c.traps, Call: disk.Call(call), After: when == "after", Files: f.Files}
		}
	})
	if err != nil {
		return "", err
	}
	var reports []disk.Report
	isFree := func(name string) bool { return reports[c.named(name).Index].Trapped == "" }
	errNotYet := errors.New("not every node has reached the moment")
	patience := cmp.Or(patienceForMoment(f), nemesis.DefaultPace)
	err = poll(ctx, patience, func() (final bool, err error) {
		reports, err = c.orderDisks(ctx, f, disk.Order{})
		if err == nil && slices.ContainsFunc(f.Nodes, isFree) {
			return false, errNotYet
		}
		return true, err
	})
	if err != nil && !errors.Is(err, errNotYet) {
		return "", err
	}
	var evidence []string
	for _, name := range f.Nodes {
		if isFree(name) {
			evidence = append(evidence, fmt.Sprintf("%s did not reach %s in time", name, f.Moment))
			c.OnRemark(fmt.Sprintf("At least once, a node did not reach %s in time, and was killed wherever it was.", f.Moment))
		} else {
			evidence = append(evidence, fmt.Sprintf("%s was held %s a %s of %s", name, when, strings.Replace(call, string(disk.Rare), "rare change", 1), reports[c.named(name).Index].Trapped))
		}
	}
	time.Sleep(hold)
	return joinEvidence(evidence...), nil
}

// halt has the agents kill the nodes, since a process with a call that is held cannot die by the engine's hand alone.
// Every disk is frozen before any node dies, so no node can save what another has lost.
func (c *Cluster) halt(ctx context.Context, f *nemesis.Fault) error {
	if f.Kind == nemesis.Power {
		if _, err := c.orderDisks(ctx, f, disk.Order{Freeze: true}); err != nil {
			return err
		}
	}
	if !f.AtDisk {
		time.Sleep(hold)
	}
	for _, name := range f.Nodes {
		n := c.named(name)
		n.lookInsideFirst(ctx)
		n.life.Add(1)
		n.trap = disk.Trap{}
		n.diskFaults = disk.Faults{}
	}
	_, err := c.orderDisks(ctx, f, disk.Order{Halt: true})
	return err
}

// cutPower comes after the kill, because stores to mapped memory reach the disk only as a process ends.
func (c *Cluster) cutPower(ctx context.Context, f *nemesis.Fault) (string, error) {
	pattern := map[string]disk.Pattern{nemesis.Prefix: disk.Prefix, nemesis.Torn: disk.Torn}[f.Mode]
	evidence := make([]string, len(c.nodes))
	err := c.eachNode(func(n *node) error {
		if !f.Strikes(n.Name) {
			return nil
		}
		cut := disk.Cut{Pattern: pattern, Strict: f.Strict, Seed: uint64(f.Seed)<<8 + uint64(n.Index)}
		report, err := n.orderDisk(ctx, disk.Order{Settle: n.current().joining.Load(), Cut: &cut})
		evidence[n.Index] = describeCut(n.Name, report)
		return err
	})
	return joinEvidence(evidence...), err
}

func describeCut(node string, report disk.Report) string {
	var losses []string
	needsStrict := len(report.Undone) > 0
	for _, loss := range report.Lost {
		needsStrict = needsStrict || loss.NeedsStrict
		losses = append(losses, fmt.Sprintf("%s of %s in %s", words.Number(loss.Bytes), words.Count(loss.Unsynced, "unsynced byte"), loss.File))
	}
	if len(losses)+len(report.Undone) == 0 {
		return node + " lost nothing"
	}
	evidence := node + " lost " + words.And(append(losses, report.Undone...))
	if needsStrict {
		evidence += ", " + disk.HarsherThanExt4
	}
	return evidence
}
