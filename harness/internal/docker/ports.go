package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument/inside"
)

// reach learns the node's address, and finds a way to its ports. Some of those are published on the engine's loopback, or none.
func (n *node) reach(ctx context.Context, ports, published []int) error {
	// Nothing can renew the agent's lease until its port is known.
	if err := n.awaitAddresses(ctx, published, agent.Lease/2); err != nil {
		return err
	}
	if len(published) > 0 && n.sharesLoopback(ctx) {
		return nil
	}
	if err := n.forwardPorts(ctx, ports); err != nil {
		return err
	}
	if err := n.awaitAgent(ctx); err != nil {
		return err
	}
	apart.Store(n.cluster.engine.api.DaemonHost(), true)
	return nil
}

// sharesLoopback finds out by trying, since a socket looks the same from inside a container, or through ssh.
// A wrong no costs only some speed.
func (n *node) sharesLoopback(ctx context.Context) bool {
	// The engine holds a published port open at once, unless its proxy is off, and then the agent does within a moment.
	refusalIsFinal := time.Now().Add(2 * time.Second)
	err := poll(ctx, agent.Lease/3, func() (bool, error) {
		_, err := n.agent.Counts(ctx)
		return errors.Is(err, syscall.ECONNREFUSED) && time.Now().After(refusalIsFinal), err
	})
	return err == nil
}

// awaitAddresses polls, since Docker Desktop reports a port that is bound to one address some time after the start.
func (n *node) awaitAddresses(ctx context.Context, ports []int, within time.Duration) error {
	return poll(ctx, within, func() (bool, error) {
		info, err := n.agentBox.inspect(ctx)
		if err != nil {
			return true, err
		}
		if info.State != nil && !info.State.Running {
			return true, fmt.Errorf("the agent exited with status %d: %s", info.State.ExitCode, n.agentBox.lastWords(ctx))
		}
		if err := n.readAddresses(info.NetworkSettings, ports); err != nil {
			return false, fmt.Errorf("%w after %s", err, within)
		}
		return true, nil
	})
}

func (n *node) readAddresses(settings *container.NetworkSettings, ports []int) error {
	if settings == nil {
		return errors.New("the agent has no network")
	}
	endpoint := settings.Networks[n.cluster.network]
	if endpoint == nil || !endpoint.IPAddress.Is4() {
		return errors.New("the agent has no IPv4 address")
	}
	published := map[int]string{}
	for _, port := range ports {
		parsed, err := network.ParsePort(fmt.Sprint(port))
		if err != nil {
			return err
		}
		published[port] = loopbackAddress(settings.Ports[parsed])
		if published[port] == "" {
			return fmt.Errorf("port %d is not published on 127.0.0.1", port)
		}
	}
	n.ip = endpoint.IPAddress
	n.Address = endpoint.IPAddress.String()
	n.setPorts(published)
	return nil
}

func (n *node) setPorts(addresses map[int]string) {
	n.agent.Address = addresses[agent.Port]
	delete(addresses, agent.Port)
	if n.cluster.Build.Talks() {
		n.insideAddress = addresses[inside.Port]
		delete(addresses, inside.Port)
	}
	n.ports = addresses
}

// loopbackAddress is "" if no binding can be reached over IPv4 loopback. One for IPv6 may have another port.
func loopbackAddress(bindings []network.PortBinding) string {
	wildcard := ""
	for _, binding := range bindings {
		ip := binding.HostIP.Unmap()
		switch {
		case binding.HostPort == "" || binding.HostPort == "0":
			// The engine has yet to choose.
		case ip.Is4() && ip.IsLoopback():
			return net.JoinHostPort(ip.String(), binding.HostPort)
		case !ip.IsValid() || ip == netip.IPv4Unspecified():
			wildcard = net.JoinHostPort("127.0.0.1", binding.HostPort)
		}
	}
	return wildcard
}
