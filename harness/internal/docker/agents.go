package docker

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument/inside"
)

var agentCapabilities = []string{"NET_ADMIN", "NET_RAW"}

func (c *Cluster) startAgent(ctx context.Context, n *node, ports []int) (err error) {
	ports = append(slices.Clone(ports), agent.Port)
	if c.Build.Talks() {
		ports = append(ports, inside.Port)
	}
	published := ports
	if c.engine.needsGateway() {
		published = nil
	}
	bindings := network.PortMap{}
	exposed := []string{}
	for _, port := range published {
		parsed, err := network.ParsePort(fmt.Sprint(port))
		if err != nil {
			return err
		}
		bindings[parsed] = []network.PortBinding{{HostIP: netip.AddrFrom4([4]byte{127, 0, 0, 1})}}
		exposed = append(exposed, parsed.String())
	}
	env := c.agentImage.environment()
	n.agent.Token = rand.Text()
	env[agent.TokenVariable] = n.agent.Token
	if n.isMounted() {
		env[agent.DiskVariable] = "1"
	}
	n.agentBox, err = c.create(ctx, n.Name+"-agent", testcontainers.ContainerRequest{
		Image:          c.agentImage.name,
		Entrypoint:     c.agentImage.entrypoint,
		ExposedPorts:   exposed,
		Env:            env,
		Networks:       []string{c.network},
		NetworkAliases: map[string][]string{c.network: {n.Name}},
		ConfigModifier: func(config *container.Config) {
			config.Hostname = n.Name
			if n.borrowsAgent() {
				config.Volumes = map[string]struct{}{programFolder: {}}
			}
		},
		HostConfigModifier: func(host *container.HostConfig) {
			host.CapAdd = agentCapabilities
			if c.patchesClocks() {
				host.CapAdd = append(slices.Clip(host.CapAdd), patchingCapability)
			}
			host.PortBindings = bindings
			if n.isMounted() {
				// A real disk does not wait for a processor that its database keeps busy.
				host.CPUShares = 16 * 1024
			}
		},
	})
	if err != nil {
		return err
	}
	if err := n.reach(ctx, ports, published); err != nil {
		return err
	}
	n.keepLease()
	n.keepLookingInside()
	return nil
}

func (n *node) awaitAgent(ctx context.Context) error {
	err := poll(ctx, agent.Lease/2, func() (bool, error) {
		_, err := n.agent.Counts(ctx)
		return false, err
	})
	if err != nil {
		return fmt.Errorf("%w: %s", err, n.agentBox.lastWords(ctx))
	}
	return nil
}

func (n *node) keepLease() {
	c := n.cluster
	c.watchers.Go(func() {
		ticker := time.Tick(agent.Lease / 15)
		for {
			select {
			case <-c.background.Done():
				return
			case <-ticker:
				// A late answer is harmless. If the lease does run out, the node's watcher reports it.
				_, _ = n.agent.Counts(c.background)
			}
		}
	})
}
