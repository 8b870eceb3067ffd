package docker

import (
	"context"
	"errors"

	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// An Examination is all that trying an engine showed.
type Examination struct {
	Address, Version, Arch string
	Processors             int
	Memory                 int64
	HasAppArmor            bool
	// HasGateway is set if clients must reach the nodes through the engine's API.
	HasGateway bool
	// Each of these is what went wrong with a trial, or empty. NoAgent is for one that starts an agent and talks to it.
	NoFirewall, NoAgent, NoPause, NoShaping, NoDisk, NoPatching string
}

// Allows reports whether the engine can apply a kind of fault.
func (x Examination) Allows(kind nemesis.Kind) bool {
	needs := NeedsOf(&nemesis.Fault{Kind: kind})
	isBarred := needs.Disk && x.NoDisk != "" || needs.Shaping && x.NoShaping != "" || needs.Clock && x.NoPatching != "" ||
		kind == nemesis.Pause && x.NoPause != ""
	return x.NoFirewall == "" && x.NoAgent == "" && !isBarred
}

// Examine tries all that a run may need of the engine.
func (e *Engine) Examine(ctx context.Context) (x Examination, err error) {
	described, err := e.api.Info(ctx, client.InfoOptions{})
	if err != nil {
		return x, err
	}
	info := described.Info
	x = Examination{
		Address: e.api.DaemonHost(), Version: info.ServerVersion, Arch: e.arch,
		Processors: info.NCPU, Memory: info.MemTotal, HasAppArmor: e.hasAppArmor,
	}
	for trial, refusal := range map[agent.Trial]*string{
		agent.OfFirewall: &x.NoFirewall, agent.OfShaping: &x.NoShaping, agent.OfMounting: &x.NoDisk, agent.OfPatching: &x.NoPatching,
	} {
		*refusal, err = e.refusalOf(ctx, trial)
		if err != nil {
			return x, err
		}
	}
	c, err := e.newTrial(ctx)
	if err != nil {
		return x, err
	}
	x.NoAgent, x.NoPause = c.tryAgent(context.WithoutCancel(ctx))
	x.HasGateway = e.needsGateway()
	return x, errors.Join(ctx.Err(), c.Close(ctx))
}

func (c *Cluster) tryAgent(ctx context.Context) (noAgent, noPause string) {
	n := &node{cluster: c, Node: target.Node{Name: "trial"}}
	c.nodes = []*node{n}
	err := c.createNetwork(ctx)
	if err == nil {
		err = c.startAgent(ctx, n, nil)
	}
	if err != nil {
		return err.Error(), ""
	}
	_, err = c.engine.api.ContainerPause(ctx, n.agentBox.id, client.ContainerPauseOptions{})
	if err == nil {
		_, err = c.engine.api.ContainerUnpause(ctx, n.agentBox.id, client.ContainerUnpauseOptions{})
	}
	if err != nil {
		return "", err.Error()
	}
	return "", ""
}
