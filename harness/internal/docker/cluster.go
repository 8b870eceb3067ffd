package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	tcnetwork "github.com/testcontainers/testcontainers-go/network"
	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// Config says what cluster to start.
type Config struct {
	Blueprint
	// Seed picks the places to stall at.
	Seed uint64
	// LogWaits are the lines of logs that the plan waits for.
	LogWaits []nemesis.Wait
	// SortsLogs makes the cluster count the kinds of line in its logs.
	SortsLogs bool
	// ReadyWithin bounds the wait for every node to accept a client.
	ReadyWithin time.Duration
	// ClientLog returns where the clients of a node can write.
	ClientLog func(node string) io.Writer
	// OnExit is told of a node that stops unasked, and OnBroken of a failure of the engine or an agent.
	OnExit   func(node, how string)
	OnBroken func(error)
	// OnLogFinding is told of the first lines of a node's log that match each of the target's patterns.
	OnLogFinding func(node, line string)
	// OnRace is given each report of the race detector, and OnAssertion each of the server's own assertions that fails.
	OnRace, OnAssertion func(node, text string)
	// OnUnstoppable is told of a node that does not shut down when it is asked to.
	OnUnstoppable func(node, how string)
	// MayBeKept lets the cluster outlive the harness: see [Cluster.Keep].
	MayBeKept bool
	// OnRemark is given sentences for the run's notes.
	OnRemark func(string)
}

// A Cluster is a target's nodes in containers.
type Cluster struct {
	Config
	engine     *Engine
	owner      *owner
	network    string
	gateway    gateway
	agentImage image
	// images has each version that a node runs, or may come to.
	images     map[string]image
	logs       *logWatch
	insights   insights
	assertions assertions
	nodes      []*node
	endpoints  []target.Endpoint

	// background is the context of the goroutines that watch the nodes and renew the leases.
	background     context.Context
	stopBackground context.CancelFunc
	watchers       sync.WaitGroup

	// aiming is held while a fault waits for a moment of the disk.
	aiming sync.Mutex
	// mutex is held while faults are applied.
	mutex  sync.Mutex
	faults condition.Active
	before map[*nemesis.Fault][]agent.Counts
	// isStuck is set once a fault could not be applied, and so will never be healed.
	isStuck bool
	// healed is when a fault last ended.
	healed time.Time
	// began is when the workload did.
	began time.Time
	// disksBefore has each disk's counts as a fault started, and traps is how many have been set.
	disksBefore map[*nemesis.Fault][]disk.Report
	traps       int
}

// Start starts a cluster and waits until every node is ready. It returns a
// Cluster even with an error, so that its logs can be saved. Close it.
func (e *Engine) Start(ctx context.Context, config Config) (*Cluster, error) {
	c := &Cluster{Config: config, engine: e, images: map[string]image{}, before: map[*nemesis.Fault][]agent.Counts{}}
	c.disksBefore = map[*nemesis.Fault][]disk.Report{}
	c.background, c.stopBackground = context.WithCancel(context.WithoutCancel(ctx))
	for _, member := range c.Nodes {
		c.nodes = append(c.nodes, &node{cluster: c, Node: member})
	}
	if validator, ok := ability.Of[target.Validator](c.Target); ok {
		if err := validator.Validate(c.members()); err != nil {
			return c, err
		}
	}
	var err error
	c.logs, err = newLogWatch(c)
	if err != nil {
		return c, err
	}
	c.owner, err = newOwner()
	if err != nil {
		return c, err
	}
	if err := c.prepareImages(ctx); err != nil {
		return c, err
	}
	// Another harness may be sweeping too, and leftovers do not stop this run.
	_, _, _ = e.Sweep(ctx)
	// A creation that is cancelled halfway could finish after the clean-up.
	creating, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Minute)
	defer cancel()
	if err := c.createNetwork(creating); err != nil {
		return c, err
	}
	err = c.eachNode(func(n *node) error { return c.startAgent(creating, n, c.container(c.Nodes[n.Index], c.Nodes).Ports) })
	if err != nil || ctx.Err() != nil {
		return c, errors.Join(err, ctx.Err())
	}
	for _, n := range c.nodes {
		c.endpoints = append(c.endpoints, target.Endpoint{Node: n.Node, Ports: n.ports, Log: c.ClientLog(n.Name), Exec: n.exec})
	}
	if err := c.eachNode(func(n *node) error { return n.launch(creating, withNewData) }); err != nil {
		return c, err
	}
	if err := c.prepare(ctx); err != nil {
		return c, err
	}
	return c, c.awaitNodes(ctx)
}

func (c *Cluster) createNetwork(ctx context.Context) error {
	bridge, err := tcnetwork.New(ctx, tcnetwork.WithLabels(c.owner.labels()), tcnetwork.CustomizeNetworkOption(withoutIPv6))
	if err == nil {
		c.network = bridge.Name
	}
	return err
}

// withoutIPv6 overrides the engine's default, since the agents' rules would let IPv6 through a partition.
func withoutIPv6(options *client.NetworkCreateOptions) error {
	options.EnableIPv6 = new(false)
	return nil
}

// Endpoints implements drive.Cluster.
func (c *Cluster) Endpoints() []target.Endpoint { return c.endpoints }

func (c *Cluster) members() []target.Node {
	members := make([]target.Node, len(c.nodes))
	for i, member := range c.nodes {
		members[i] = member.Node
	}
	return members
}

func (c *Cluster) named(name string) *node {
	return c.nodes[slices.IndexFunc(c.nodes, func(n *node) bool { return n.Name == name })]
}

func (c *Cluster) eachNode(do func(*node) error) error {
	var group errgroup.Group
	for _, n := range c.nodes {
		group.Go(func() error {
			if err := do(n); err != nil {
				return fmt.Errorf("%s: %w", n.Name, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (c *Cluster) create(ctx context.Context, name string, request testcontainers.ContainerRequest) (box, error) {
	request.Name = "onecopy-" + c.owner.id + "-" + name
	request.Labels = c.owner.labels()
	if c.MayBeKept {
		request.Labels[keptLabel] = "true"
	}
	modify := request.ConfigModifier
	request.ConfigModifier = func(config *container.Config) {
		config.Image = request.Image // see noPull
		if modify != nil {
			modify(config)
		}
	}
	modifyHost := request.HostConfigModifier
	request.HostConfigModifier = func(host *container.HostConfig) {
		// An engine's defaults may be a log driver that cannot be read back,
		// or an init, which would be the first process in the agent's place.
		host.LogConfig.Type = "json-file"
		host.Init = new(false)
		host.SecurityOpt = securityOptions(len(c.Mounted) > 0)
		modifyHost(host)
	}
	created, err := c.engine.provider.CreateContainer(ctx, request)
	if err != nil {
		return box{}, err
	}
	b := box{api: c.engine.api, id: created.GetContainerID()}
	return b, b.start(ctx)
}

// Close removes all that the run made, whatever state it is in.
func (c *Cluster) Close(ctx context.Context) error {
	c.letGo()
	if c.owner == nil {
		return nil
	}
	return c.removeAll(ctx)
}

func (c *Cluster) letGo() {
	c.stopBackground()
	c.watchers.Wait()
	for _, n := range c.nodes {
		n.agent.Close()
	}
}

// Now is the time on the engine's host, by which it stamps the logs.
func (c *Cluster) Now(ctx context.Context) time.Time {
	counts, _ := c.nodes[0].agent.Counts(ctx) // the run will come upon that trouble too
	return counts.Now
}

func (c *Cluster) removeAll(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Minute)
	defer cancel()
	runs, err := c.engine.findRuns(ctx, RunLabel+"="+c.owner.id)
	for _, run := range runs {
		err = errors.Join(err, c.engine.remove(ctx, run))
	}
	if err != nil {
		// The lock file stays, so that a later sweep knows the run is over.
		err = errors.Join(err, c.owner.lock.Unlock())
		return fmt.Errorf("the run's containers could not be removed; onecopy clean will try again: %w", err)
	}
	return c.owner.release()
}
