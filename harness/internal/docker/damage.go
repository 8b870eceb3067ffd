package docker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/moby/moby/api/types/container"
	"github.com/testcontainers/testcontainers-go"

	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func (c *Cluster) truncate(ctx context.Context, f *nemesis.Fault) (string, error) {
	return c.damage(ctx, f, agent.Damage{Truncate: true})
}

func (c *Cluster) flipBits(ctx context.Context, f *nemesis.Fault) (string, error) {
	return c.damage(ctx, f, agent.Damage{})
}

// damage runs the agent's program in a container that shares the stopped node's volume.
func (c *Cluster) damage(ctx context.Context, f *nemesis.Fault, harm agent.Damage) (string, error) {
	n := c.named(f.Nodes[0])
	// A later power cut must not put back what was there before.
	if _, err := n.orderDisk(ctx, disk.Order{Settle: true}); err != nil {
		return "", err
	}
	harm.Folder = n.spec.DataDir
	harm.Files = f.Files
	harm.Spared = n.spec.EventsFile
	harm.Since = c.began
	harm.Seed = uint64(f.Seed)
	order, _ := json.Marshal(harm) // plain data
	shareVolume := func(host *container.HostConfig) { host.VolumesFrom = []string{n.box().id} }
	output, err := c.runOnce(ctx, n.Name+"-damage", shareVolume, "damage", string(order))
	if err == nil && output == agent.NoFile {
		return "", condition.NoEffect(fmt.Sprintf("%s had no file with data that matches %s", n.Name, cmp.Or(f.Files, "*")))
	}
	n.damaged = true
	return output, err
}

// runOnce runs a command of the agent's program in a container of its own, and returns the end of its output.
func (c *Cluster) runOnce(ctx context.Context, name string, modify func(*container.HostConfig), command ...string) (string, error) {
	b, err := c.create(context.WithoutCancel(ctx), name, testcontainers.ContainerRequest{
		Image:      c.agentImage.name,
		Entrypoint: c.agentImage.entrypoint,
		Env:        c.agentImage.environment(),
		Cmd:        command,
		HostConfigModifier: func(host *container.HostConfig) {
			host.NetworkMode = "none"
			modify(host)
		},
	})
	if err != nil {
		return "", err
	}
	status, err := b.wait(ctx)
	output := b.lastWords(ctx)
	if err == nil && status != 0 {
		err = errors.New(output)
	}
	return output, errors.Join(err, b.remove(ctx))
}
