package docker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// keptLabel marks the containers of a run that may be kept. While any of them runs, only Clean removes them.
const keptLabel = "onecopy.kept"

// freezeToCollect stands in for the last kill, which would lose the state that the user wants to look at.
func (n *node) freezeToCollect(ctx context.Context) error {
	n.life.Add(1)
	if n.condition.Down || n.condition.Paused {
		return nil
	}
	_, err := n.setPaused(ctx, true)
	return err
}

// Keep is in place of Close. It leaves the nodes running, and says how to reach each.
func (c *Cluster) Keep(ctx context.Context) (notes []string, err error) {
	ctx = context.WithoutCancel(ctx)
	notes = make([]string, len(c.nodes))
	err = c.eachNode(func(n *node) (err error) {
		if n.condition.Paused {
			_, err = n.setPaused(ctx, false)
		}
		if err == nil {
			notes[n.Index], err = n.howToReach(ctx)
		}
		return errors.Join(err, n.agent.Stay(ctx))
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("the cluster could not be kept: %w", err), c.Close(ctx))
	}
	c.letGo()
	// The lock file stays, and says to Clean that the run is over.
	return notes, c.owner.lock.Unlock()
}

func (n *node) howToReach(ctx context.Context) (string, error) {
	info, err := n.box().inspect(ctx)
	if err != nil {
		return "", err
	}
	name := strings.TrimPrefix(info.Name, "/")
	text := fmt.Sprintf("%s is the container %s (%s), at %s", n.Name, name, info.State.Status, n.Address)
	if !n.cluster.engine.needsGateway() { // whose ports end with the harness
		for _, port := range slices.Sorted(maps.Keys(n.ports)) {
			text += fmt.Sprintf(", with port %d on %s", port, n.ports[port])
		}
	}
	if n.spec.DataDir != "" {
		text += fmt.Sprintf(". For its data: docker cp %s:%s %s", name, n.spec.DataDir, n.Name)
	}
	return text, nil
}
