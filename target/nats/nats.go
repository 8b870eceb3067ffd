// Package nats is a NATS JetStream cluster as a target. It has one stream for the
// workload log and one key-value bucket for the others, each with a replica on every node.
package nats

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/beat"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

const (
	clientPort  = 4222
	routePort   = 6222
	monitorPort = 8222

	logStream = "LOG"
	bucket    = "kv"
	// bucketStream is the stream behind the bucket, and keyPrefix starts the subject of each of its keys.
	bucketStream = "KV_" + bucket
	keyPrefix    = "$KV." + bucket + "."

	mostReplicas = 5
)

var reads = target.Option{
	Name: "reads",
	About: "how a register is read: confirmed by a conditional write of the same value, from the stream's leader, " +
		"or from any replica. NATS promises neither of the last two to be current",
	Choices: []string{"confirmed", "leader", "direct"},
}

var assertions = settings.Assertions("if it was built with the Antithesis SDK, as onecopy-nats is")

// Options lists the options that [New] takes.
func Options() []target.Option {
	return []target.Option{reads, ballastOption, resends, assertions, settings.Option("any key of the configuration file, as in server.jetstream.sync_interval=always")}
}

type nats struct {
	options map[string]string
	// ballast is nil unless that option is on.
	ballast *beat.Beat
}

// Default returns the target with no option set.
func Default() target.Target { return nats{} }

// New returns NATS with some of [Options] set.
func New(options map[string]string) (target.Target, error) {
	if err := settings.Check(Options(), options); err != nil {
		return nil, err
	}
	_, err := configure(target.Node{}, nil, options)
	n := nats{options: maps.Clone(options)}
	if ballastOption.Choose(options) == "on" {
		n.ballast = beat.Every(ballastGap)
	}
	return n, err
}

func (nats) Options() []target.Option { return Options() }

func (nats) With(options map[string]string) (target.Target, error) { return New(options) }

func (n nats) Describe() target.Description {
	return target.Description{
		Name:    "nats",
		About:   "a NATS JetStream cluster",
		Options: n.options,
		// A consumer may be on a replica that lags, so a set's reads need not be current.
		Level:     isolation.Serializable,
		Workload:  workloads.Log().Name,
		Rate:      300,
		Pace:      8 * time.Second,
		OpTimeout: 3 * time.Second,
		Grace:     60 * time.Second,

		LogFindings: []string{`^panic: `, `^fatal error: `},
		Milestones: map[string]string{
			"election won":     `JetStream cluster new stream leader`,
			"stream caught up": `Catchup for stream .* complete`,
		},
	}
}

func (nats) Variation() target.Variation {
	return target.Variation{
		Nodes:     []int{3, 3, 4, 5},
		Workloads: []workloads.Workload{workloads.Log(), workloads.Log(), workloads.Set(), workloads.CASRegister(), workloads.DeleteRegister()},
		Options: []target.Option{
			{Name: ballastOption.Name, Choices: []string{"off", "on", "on"}},
			{Name: resends.Name, Choices: []string{"off", "on", "on", "on"}},
		},
	}
}

func (nats) Validate(cluster []target.Node) error {
	if len(cluster) > mostReplicas {
		return fmt.Errorf("every node is to have a replica, and a stream of NATS has at most %d", mostReplicas)
	}
	return nil
}

func (n nats) Container(node target.Node, cluster []target.Node) target.Container {
	text, _ := configure(node, cluster, n.options) // New has tried the options
	return target.Container{
		Image:      "onecopy-nats",
		ImageHint:  "make images (in onecopy's source folder; a release archive has it as images/servers/build.sh nats)",
		Entrypoint: []string{"nats-server"},
		Args:       []string{"--config", "/nats.conf"},
		Files:      map[string]string{"/nats.conf": text},
		Ports:      []int{clientPort, monitorPort},
		DataDir:    "/data",
		Assertions: assertions.Choose(n.options) == "on",
	}
}

func (n nats) Client(node target.Endpoint, _ []target.Endpoint) workloads.Client {
	return &client{node: node, reads: reads.Choose(n.options), ballast: n.ballast, resender: newResender(n.options), replicas: map[string]*replica{}}
}

func (n nats) Prepare(ctx context.Context, cluster []target.Endpoint) error {
	c := &client{node: cluster[0], resender: newResender(n.options)}
	return c.makeStreams(ctx, len(cluster))
}

func (c *client) makeStreams(ctx context.Context, replicas int) error {
	// Until the servers have elected a leader, a request gets no answer.
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	defer c.Close()
	if err := c.connect(ctx); err != nil {
		return err
	}
	log := jetstream.StreamConfig{Name: logStream, Subjects: []string{logPrefix + "*", logBallast}, Replicas: replicas}
	if c.resender != nil {
		log.Duplicates = duplicateWindow
	}
	_, err := c.js.CreateStream(ctx, log)
	if err != nil {
		return err
	}
	_, err = c.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket, Replicas: replicas})
	return err
}
