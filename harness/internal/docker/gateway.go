package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"

	"github.com/moby/moby/api/pkg/stdcopy"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/tunnel"
)

// A gateway lets a harness that does not share the engine's loopback reach the nodes. It is one more container on the
// run's network, whose standard input and output carry a tunnel. So traffic goes by way of the engine's API, with that
// API's authentication and encryption, and no port is opened. To a node's rules, the gateway is a client like any other.
type gateway struct {
	once   sync.Once
	tunnel *tunnel.Client
	err    error
}

// apart has the addresses of the engines that turned out to need a gateway.
var apart sync.Map

func (e *Engine) needsGateway() bool {
	_, isApart := apart.Load(e.api.DaemonHost())
	return isApart || e.IsRemote()
}

// forwardPorts gives the node's ports, and its agent's, addresses that lead through the gateway.
func (n *node) forwardPorts(ctx context.Context, ports []int) error {
	g := &n.cluster.gateway
	g.once.Do(func() { g.tunnel, g.err = n.cluster.startGateway(ctx) })
	if g.err != nil {
		return fmt.Errorf("starting the gateway, through which to reach the nodes: %w", g.err)
	}
	forwarded := map[int]string{}
	for _, port := range ports {
		near, err := g.tunnel.Forward(net.JoinHostPort(n.Address, strconv.Itoa(port)))
		if err != nil {
			return err
		}
		forwarded[port] = near
	}
	n.setPorts(forwarded)
	return nil
}

func (c *Cluster) startGateway(ctx context.Context) (*tunnel.Client, error) {
	b, err := c.create(ctx, "gateway", testcontainers.ContainerRequest{
		Image:      c.agentImage.name,
		Entrypoint: c.agentImage.entrypoint,
		Cmd:        []string{agent.GatewayCommand},
		Env:        c.agentImage.environment(),
		Networks:   []string{c.network},
		ConfigModifier: func(config *container.Config) {
			config.OpenStdin = true
			config.StdinOnce = true // so it ends with the harness
		},
		HostConfigModifier: func(host *container.HostConfig) {
			host.LogConfig = container.LogConfig{Type: "none"} // its output is all the replies
			host.CapDrop = []string{"ALL"}
		},
	})
	if err != nil {
		return nil, err
	}
	carrier, err := b.attach(c.background)
	if err != nil {
		return nil, err
	}
	near, err := tunnel.NewClient(carrier)
	if err != nil {
		return nil, err
	}
	c.watchers.Go(func() {
		select {
		case <-c.background.Done():
			_ = near.Close() // its container is about to be removed
		case <-near.Ended():
			// Otherwise the nodes would get the blame for not answering.
			c.OnBroken(errors.New("the connection to the Docker engine, which carries the clients' traffic, has ended"))
		}
	})
	return near, nil
}

// attach returns the container's standard input and output.
func (b box) attach(ctx context.Context) (io.ReadWriteCloser, error) {
	attached, err := b.api.ContainerAttach(ctx, b.id, client.ContainerAttachOptions{Stream: true, Stdin: true, Stdout: true})
	if err != nil {
		return nil, err
	}
	output, sink := io.Pipe()
	go func() {
		_, err := stdcopy.StdCopy(sink, io.Discard, attached.Reader)
		sink.CloseWithError(err)
	}()
	return attachment{output, attached.Conn}, nil
}

type attachment struct {
	*io.PipeReader
	input net.Conn
}

func (a attachment) Write(data []byte) (int, error) { return a.input.Write(data) }

func (a attachment) Close() error { return errors.Join(a.PipeReader.Close(), a.input.Close()) }
