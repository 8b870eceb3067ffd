package docker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// Start implements [nemesis.Injector].
func (c *Cluster) Start(ctx context.Context, f *nemesis.Fault) (string, error) {
	if start := applicationOf(f.Kind).start; start != nil {
		return start(c, ctx, f)
	}
	evidence, err := c.impose(ctx, f)
	_, isFutile := errors.AsType[condition.NoEffect](err)
	_, willBeHealed := errors.AsType[condition.HookFailure](err)
	if err != nil && !isFutile && !willBeHealed {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.isStuck = true
	}
	return evidence, err
}

// impose adds a fault to those in force.
func (c *Cluster) impose(ctx context.Context, f *nemesis.Fault) (string, error) {
	if f.AtDisk {
		// A disk has one trap.
		c.aiming.Lock()
		defer c.aiming.Unlock()
	}
	aim, err := c.aim(ctx, f)
	if err != nil {
		return "", err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	ctx, cancel := c.limitChange(ctx)
	defer cancel()
	if err := errors.Join(c.noteCounts(ctx, f), c.prepareDisks(ctx, f)); err != nil {
		return "", err
	}
	c.faults = c.faults.With(f)
	changes, err := c.reconcile(ctx)
	if err != nil {
		return "", err
	}
	var effect string
	switch how := applicationOf(f.Kind); {
	case how.finish != nil:
		effect, err = how.finish(c, ctx, f)
	case how.needless != nil && changes == "":
		effect = how.needless(f)
	}
	return joinEvidence(aim, changes, effect), err
}

func alreadyStopped(f *nemesis.Fault) string {
	return "another fault had already stopped " + strings.Join(f.Nodes, ", ")
}

// Stop implements [nemesis.Injector].
func (c *Cluster) Stop(ctx context.Context, f *nemesis.Fault) (string, error) {
	switch how := applicationOf(f.Kind); {
	case how.start == nil:
		return c.lift(ctx, f)
	case how.stop != nil:
		return how.stop(c, ctx, f)
	}
	return "", nil
}

func (c *Cluster) lift(ctx context.Context, f *nemesis.Fault) (string, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	ctx, cancel := c.limitChange(ctx)
	defer cancel()
	c.healed = time.Now()
	total, _, err := c.packetsAffected(ctx, f)
	delete(c.before, f)
	reset, resetErr := c.resetLinks(ctx, f)
	c.faults = c.faults.Without(f)
	calls, wasFutile, diskErr := c.mendDisks(ctx, f)
	changes, reconcileErr := c.reconcile(ctx)
	err = errors.Join(err, resetErr, diskErr, reconcileErr)
	if _, isOfHook := errors.AsType[condition.HookFailure](err); isOfHook {
		err = errors.New(err.Error()) // a clock that cannot be set back leaves the cluster unhealed
	}
	if err == nil && wasFutile {
		err = condition.NoEffect(calls)
	}
	return joinEvidence(total, reset, calls, changes), err
}

// limitChange makes an engine that never answers an error, where it would hold up a whole campaign.
func (c *Cluster) limitChange(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, c.ReadyWithin+5*time.Minute)
}

func joinEvidence(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
}

// aim lets the node run into the fault's moment. If it does not get there, it is killed wherever it is.
func (c *Cluster) aim(ctx context.Context, f *nemesis.Fault) (string, error) {
	if before := applicationOf(f.Kind).before; before != nil {
		return before(c, ctx, f)
	}
	if f.AtDisk {
		return c.aimAtDisks(ctx, f)
	}
	aimer, canAim := ability.Of[target.Aimer](c.Target)
	if f.Moment == PlaceMoment && (!canAim || !slices.Contains(aimer.Moments(), PlaceMoment)) {
		return c.aimAtPlace(ctx, f), nil
	}
	if f.Moment == "" || !canAim {
		return "", nil
	}
	ctx, cancel := context.WithTimeout(ctx, patienceForMoment(f))
	defer cancel()
	endpoint := c.endpoints[c.named(f.Nodes[0]).Index]
	if err := aimer.HaltAt(ctx, endpoint, f.Moment); err != nil {
		return fmt.Sprintf("%s did not reach %s in time", endpoint.Name, f.Moment), nil
	}
	return fmt.Sprintf("%s halted at %s", endpoint.Name, f.Moment), nil
}

func patienceForMoment(f *nemesis.Fault) time.Duration {
	if f.Spare {
		return max(f.For/2, nemesis.DefaultPace/2) // its length says nothing of how often the moment comes
	}
	return f.For / 2
}

// reconcile brings every node to the condition that the faults in force add up to.
func (c *Cluster) reconcile(ctx context.Context) (string, error) {
	evidence := make([]string, len(c.nodes))
	err := c.eachNode(func(n *node) (err error) {
		evidence[n.Index], err = n.reconcile(ctx, c.faults.On(n.Name))
		return err
	})
	return joinEvidence(evidence...), err
}

func (n *node) reconcile(ctx context.Context, want condition.Node) (evidence string, err error) {
	if err := n.setLinks(ctx, want); err != nil {
		return "", err
	}
	if err := n.setDisk(ctx, want); err != nil {
		return "", err
	}
	if err := n.patchClock(ctx, want.Clock); err != nil {
		return "", err
	}
	if want.Down || n.held {
		if n.condition.Down {
			return "", nil
		}
		return n.crash(ctx)
	}
	var restarted, paused, moved string
	if n.condition.Down {
		restarted, err = n.restart(ctx)
	}
	if err == nil && want.Paused != n.condition.Paused {
		paused, err = n.setPaused(ctx, want.Paused)
	}
	// A node whose disk holds it up may be unable to answer.
	if err == nil && !want.Paused && !n.mayBeHeld() && want.Clock != n.condition.Clock {
		moved, err = n.setClock(ctx, want.Clock)
	}
	return joinEvidence(restarted, paused, moved), err
}

// Revive implements drive.Cluster.
func (c *Cluster) Revive(ctx context.Context) error {
	return c.eachNode(func(n *node) (err error) {
		if n.exited.Load() {
			_, err = n.restart(ctx)
		}
		if err == nil && n.damaged {
			// Any other trouble is for the probes to find.
			_ = poll(ctx, c.ReadyWithin/3, func() (bool, error) { return n.exited.Load(), n.tryClient(ctx) })
			n.refuses = n.exited.Load()
		}
		return err
	})
}

// Refusing implements drive.Damageable.
func (c *Cluster) Refusing() (names []string) {
	for _, n := range c.nodes {
		if n.refuses || n.inDoubt.Load() {
			names = append(names, n.Name)
		}
	}
	return names
}
