// Package redis is a Redis primary with replicas and Sentinel, as a target.
package redis

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/debian"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

const (
	serverPort   = 6379
	sentinelPort = 26379
	// group is Sentinel's name for the primary and its replicas.
	group = "primary"
)

//go:embed start.sh
var startScript string

var failoverAfter = target.Option{
	Name:  "failover-after",
	About: "how long Sentinel waits for the primary before it replaces it (default " + defaultFailoverAfter.String() + ")",
}

// defaultFailoverAfter is short enough for a fault to cause a failover. So can a stall of a busy machine.
const defaultFailoverAfter = 500 * time.Millisecond

// Options lists the options that [New] takes.
func Options() []target.Option {
	return []target.Option{failoverAfter, settings.Option("any directive of Redis, as in server.appendfsync=always")}
}

type redis struct {
	options       map[string]string
	failoverAfter time.Duration
}

// Default returns the target with no option set.
func Default() target.Target {
	silence.Do(logging.Disable)
	return redis{failoverAfter: defaultFailoverAfter}
}

// New returns Redis. It turns off go-redis's log for the whole process, since every fault would fill it.
func New(options map[string]string) (target.Target, error) {
	silence.Do(logging.Disable)
	r := redis{options: maps.Clone(options), failoverAfter: defaultFailoverAfter}
	if text, given := options[failoverAfter.Name]; given {
		var err error
		r.failoverAfter, err = time.ParseDuration(text)
		if err != nil || r.failoverAfter < time.Millisecond {
			return nil, fmt.Errorf("option %s: expected a time of at least 1ms, but found %q", failoverAfter.Name, text)
		}
	}
	for _, s := range settings.Of(options) {
		if strings.HasPrefix(s.Value, "--") {
			return nil, fmt.Errorf("option %s%s: Redis would take a value that starts with -- for another directive", settings.Prefix, s.Name)
		}
	}
	return r, settings.Check(Options(), options)
}

var silence sync.Once

func (redis) Options() []target.Option { return Options() }

func (redis) With(options map[string]string) (target.Target, error) { return New(options) }

func (r redis) Describe() target.Description {
	return target.Description{
		Name:     "redis",
		About:    "a Redis primary, replicas and Sentinel",
		Options:  r.options,
		Level:    isolation.StrictSerializable,
		Workload: workloads.Set().Name,
		Faults:   []string{"partition:leader"},
		Rate:     300,
		Pace:     4 * time.Second,
		Grace:    40 * time.Second,

		LogFindings: []string{`=== REDIS BUG REPORT START`},
	}
}

func (redis) Variation() target.Variation {
	return target.Variation{Options: []target.Option{
		settings.Varied("auto-aof-rewrite-min-size", "16kb", "64kb", "64mb"),
		settings.Varied("repl-backlog-size", "16kb", "1mb"),
	}}
}

func (r redis) Container(node target.Node, cluster []target.Node) target.Container {
	// There is no FakeTime to fall back on: libfaketime and Redis's allocator, jemalloc, each need the other to start.
	c := debian.Container(startScript, node, cluster, serverPort, sentinelPort)
	c.Entrypoint[0] = "sh" // the image on Alpine has no bash
	c.Env = append(c.Env, fmt.Sprint("DOWN_AFTER=", r.failoverAfter.Milliseconds()))
	for _, s := range settings.Of(r.options) {
		c.Args = append(c.Args, "--"+s.Name, s.Value)
	}
	return c
}

func (redis) Client(node target.Endpoint, cluster []target.Endpoint) workloads.Client {
	return &client{node: node, cluster: cluster}
}

// connection turns off the retries that go-redis makes by default, which could apply a write twice,
// and its own time-outs, which would cut a longer --op-timeout short.
func connection(address string) *goredis.Options {
	return &goredis.Options{
		Addr: address, MaxRetries: -1, DialerRetries: 1, ReadTimeout: -1, WriteTimeout: -1, ContextTimeoutEnabled: true,
		PoolSize: 1, Protocol: 2, DisableIdentity: true,
	}
}

// A view is what one Sentinel believes.
type view struct {
	primary                         target.Endpoint
	epoch, replicas, otherSentinels int64
	flags                           string
}

func askSentinel(ctx context.Context, node target.Endpoint, cluster []target.Endpoint) (view, error) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	sentinel := goredis.NewSentinelClient(connection(node.Ports[sentinelPort]))
	fields, err := sentinel.Master(ctx, group).Result()
	if err = errors.Join(err, sentinel.Close()); err != nil {
		return view{}, fmt.Errorf("%s's Sentinel: %w", node.Name, err)
	}
	i := slices.IndexFunc(cluster, func(member target.Endpoint) bool { return member.Address == fields["ip"] })
	if i < 0 {
		return view{}, fmt.Errorf("%s's Sentinel names the primary %q, which is not in the cluster", node.Name, fields["ip"])
	}
	return view{
		primary:        cluster[i],
		epoch:          number(fields["config-epoch"]),
		replicas:       number(fields["num-slaves"]),
		otherSentinels: number(fields["num-other-sentinels"]),
		flags:          fields["flags"],
	}, nil
}

func number(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}

// Leader believes the Sentinel with the newest configuration.
func (redis) Leader(ctx context.Context, cluster []target.Endpoint) (string, error) {
	newest := view{epoch: -1}
	lastErr := error(nil)
	for _, node := range cluster {
		if v, err := askSentinel(ctx, node, cluster); err != nil {
			lastErr = err
		} else if v.epoch > newest.epoch {
			newest = v
		}
	}
	if newest.epoch < 0 {
		return "", lastErr
	}
	return newest.primary.Name, nil
}

// Settled needs the Sentinels to know each other and agree, and every replica to have caught up with their primary.
func (redis) Settled(ctx context.Context, cluster []target.Endpoint) error {
	var primary target.Endpoint
	for i, node := range cluster {
		v, err := askSentinel(ctx, node, cluster)
		if err != nil {
			return err
		}
		others := int64(len(cluster) - 1)
		seesAll := v.replicas >= others && v.otherSentinels >= others
		agrees := i == 0 || v.primary.Index == primary.Index
		if v.flags != "master" || !seesAll || !agrees {
			return fmt.Errorf("%s's Sentinel has %s as the primary (%s), with %d replicas and %d other Sentinels",
				node.Name, v.primary.Name, v.flags, v.replicas, v.otherSentinels)
		}
		primary = v.primary
	}
	lead, err := replication(ctx, primary)
	for _, node := range cluster {
		if err != nil || node.Index == primary.Index {
			continue
		}
		var own map[string]string
		own, err = replication(ctx, node)
		if err == nil && (own["master_host"] != primary.Address || own["master_link_status"] != "up" ||
			own["master_replid"] != lead["master_replid"] || number(own["master_repl_offset"]) < number(lead["master_repl_offset"])) {
			err = fmt.Errorf("%s has not caught up with %s", node.Name, primary.Name)
		}
	}
	return err
}

func replication(ctx context.Context, node target.Endpoint) (map[string]string, error) {
	server := goredis.NewClient(connection(node.Ports[serverPort]))
	info, err := server.InfoMap(ctx, "replication").Result()
	return info["Replication"], errors.Join(err, server.Close())
}
