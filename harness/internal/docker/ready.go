package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// prepare runs the target's set-up until it succeeds.
func (c *Cluster) prepare(ctx context.Context) error {
	preparer, ok := ability.Of[target.Preparer](c.Target)
	if !ok {
		return nil
	}
	var exit error
	err := poll(ctx, c.ReadyWithin, func() (bool, error) {
		err := callTarget(ctx, "the set-up", c.ReadyWithin/2, func(ctx context.Context) error { return preparer.Prepare(ctx, c.endpoints) })
		if err != nil {
			exit = c.eachNode(func(n *node) error { return n.checkRunning(ctx) })
		}
		return exit != nil, err
	})
	if err == nil || exit != nil || ctx.Err() != nil {
		return cmp.Or(exit, err)
	}
	return fmt.Errorf("the cluster could not be set up within %s: %w", c.ReadyWithin, err)
}

func (c *Cluster) awaitNodes(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	err := c.eachNode(func(n *node) error {
		err := n.awaitReady(ctx)
		if err != nil {
			// The others may be waiting for this one.
			cancel(fmt.Errorf("%s: %w", n.Name, err))
		}
		return err
	})
	if err != nil {
		return context.Cause(ctx)
	}
	for _, n := range c.nodes {
		n.watch()
	}
	return nil
}

func (n *node) awaitReady(ctx context.Context) error {
	c := n.cluster
	var exit error
	err := poll(ctx, c.ReadyWithin, func() (bool, error) {
		err := n.tryClient(ctx)
		if err != nil {
			exit = n.checkRunning(ctx)
		}
		return exit != nil, err
	})
	if err == nil || ctx.Err() != nil {
		return err
	}
	if exit != nil {
		return exit
	}
	return fmt.Errorf("it was not ready within %s: %w. The node's log ends:\n%s", c.ReadyWithin, err, n.box().lastWords(ctx))
}

func (n *node) checkRunning(ctx context.Context) error {
	info, err := n.box().inspect(ctx)
	if err != nil || info.State.Running {
		return err
	}
	return fmt.Errorf("it exited with status %d before it was ready. The node's log ends:\n%s", info.State.ExitCode, n.box().lastWords(ctx))
}

// tryClient opens a client. Of a node whose role takes none, it asks only that it runs.
func (n *node) tryClient(ctx context.Context) error {
	c := n.cluster
	if d := c.Target.Describe(); d.ClientRole != "" && n.Role != d.ClientRole && n.Role != d.FinalRole {
		return n.checkRunning(ctx)
	}
	endpoints := c.currentEndpoints()
	err := callTarget(ctx, "the client", c.ReadyWithin/6, func(ctx context.Context) error {
		client := c.Target.Client(endpoints[n.Index], endpoints)
		defer func() { go closeClient(client) }()
		return client.Open(ctx)
	})
	if errors.Is(err, errHung) {
		return errors.New("the client neither opened nor failed in time; if it is a program, does it flush each answer?")
	}
	return err
}

// closeClient cares for nothing that Close does, since the client was only a trial.
func closeClient(client workloads.Client) {
	defer func() { _ = recover() }()
	_ = client.Close()
}

var errHung = errors.New("did not return in time")

// callTarget runs a user's code on a goroutine of its own, since that may hang or panic.
func callTarget(ctx context.Context, what string, limit time.Duration, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, max(5*time.Second, limit))
	defer cancel()
	returned := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				returned <- fmt.Errorf("%s panicked: %v", what, cause)
			}
		}()
		returned <- call(ctx)
	}()
	select {
	case err := <-returned:
		return err
	case <-ctx.Done():
		return fmt.Errorf("%s %w", what, errHung)
	}
}
