//go:build targets

package e2e

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/harnesstest"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/external"
	"github.com/onecopy-harness/onecopy/target/galera"
	"github.com/onecopy-harness/onecopy/target/nats"
	"github.com/onecopy-harness/onecopy/target/postgres"
	"github.com/onecopy-harness/onecopy/target/redis"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

var seeds = flag.Uint64("seeds", 1, "seeds to run of each real database's test")

// A cell is one thing that a real database must do, or must be caught doing.
type cell struct {
	target, option, workload, nemesis string
	seconds                           int
	// checker must report one of the anomalies, and one of each further group after a comma. Without it, the run must be valid.
	checker, anomalies string
}

func (c cell) name() string {
	return strings.Join(strings.Fields(fmt.Sprint(c.target, " ", c.option, " ", c.workload, " ", c.nemesis)), ",")
}

func (c cell) test(t *testing.T, seed uint64) harness.Test {
	options := map[string]string{}
	if name, value, ok := strings.Cut(c.option, "="); ok {
		options[name] = value
	}
	system, err := open(c.target, options)
	require.NoError(t, err)
	workload, err := workloads.Named(c.workload)
	require.NoError(t, err)
	return harness.Test{
		Target: system, Workload: workload, Nemesis: strings.Split(c.nemesis, ","), Time: time.Duration(c.seconds) * time.Second, Seed: seed, Runtime: harness.Docker,
	}
}

func (c cell) wants(anomaly string) bool {
	return slices.Contains(strings.Fields(strings.ReplaceAll(c.anomalies, ",", " ")), anomaly)
}

func (c cell) isShownBy(found []string) bool {
	for group := range strings.SplitSeq(c.anomalies, ",") {
		if !slices.ContainsFunc(strings.Fields(group), func(anomaly string) bool { return slices.Contains(found, anomaly) }) {
			return false
		}
	}
	return true
}

// limit only turns an endless wait into a failure.
const limit = 5 * time.Minute

// untilRecovered plans faults for the cell's seconds, and ends the run once 100 operations
// have succeeded after them. On a busy machine, clients can take that long just to start.
func (c cell) untilRecovered(t *testing.T, test harness.Test) harness.Test {
	request := nemesis.Request{Faults: test.Nemesis, Nodes: []string{"n1", "n2", "n3"}, Time: test.Time, Pace: test.Target.Describe().Pace, Seed: test.Seed}
	request.InContainers = true
	_, request.HasLeader = test.Target.(target.Led)
	plan, err := request.Plan()
	require.NoError(t, err)
	stopped := make(chan struct{})
	stop := sync.OnceFunc(func() { close(stopped) })
	underFaults := 0
	test.Out = keptIfFailed(t)
	test.Plan = append(nemesis.Plan{}, plan...)
	test.Stop = stopped
	test.Time = limit
	test.Grace = max(test.Target.Describe().Grace, time.Minute)
	test.Progress = func(p harness.Progress) {
		if p.Elapsed < request.Time || !isOver(results.Folder(test.Out), len(plan)) {
			underFaults = p.Stats.OK
		} else if p.Stats.OK >= underFaults+100 {
			stop()
		}
	}
	return test
}

func keptIfFailed(t *testing.T) string {
	out, err := os.MkdirTemp("", "onecopy-test-") //nolint:usetesting // t.TempDir would remove a failure's report
	require.NoError(t, err)
	t.Cleanup(func() {
		if !t.Failed() {
			require.NoError(t, os.RemoveAll(out))
		}
	})
	return out
}

// isOver reports whether a run has healed or missed so many faults.
func isOver(run results.Folder, faults int) bool {
	recorded, _ := os.ReadFile(run.Path(results.HistoryFile)) // the run reports any trouble with it
	return bytes.Count(recorded, []byte(`"`+results.StopPrefix))+bytes.Count(recorded, []byte(history.FMissed)) >= faults
}

// untilShown makes a run go on past the cell's seconds until its history has the anomaly. When a real database
// shows one depends on its own timing, and a busy machine gives it fewer chances in each second.
func (c cell) untilShown(t *testing.T, test harness.Test) harness.Test {
	out := keptIfFailed(t)
	level := cmp.Or(test.Target.Describe().Level, isolation.StrictSerializable)
	checker := slices.DeleteFunc(test.Workload.Checkers([]isolation.Level{level}), func(each checkers.Checker) bool { return each.Name() != c.checker })
	require.Len(t, checker, 1)
	shown := func() bool {
		h, err := results.Folder(out).ReadHistory()
		if err != nil {
			return false // the run will report it
		}
		r, err := harness.Check(t.Context(), checkers.Input{History: h}, checker, time.Minute)
		return err == nil && c.isShownBy(r.AnomalyTypes())
	}
	stop := make(chan struct{})
	nextLook := test.Time
	test.Out = out
	test.Stop = stop
	test.Time = limit
	if strings.HasPrefix(c.nemesis, string(nemesis.Power)) {
		// On a busy machine, cuts at a fixed pace come before the last one's recovery is over, and no write is left to lose.
		test.Schedule = harness.Swarm
	}
	test.Progress = func(p harness.Progress) {
		// Under a fault, an element that is only out of reach can look lost.
		if p.Stage != "running" || p.Elapsed < nextLook || len(p.Faults) > 0 {
			return
		}
		nextLook = p.Elapsed + 2*time.Second
		if shown() {
			nextLook = time.Hour
			close(stop)
		}
	}
	return test
}

func open(name string, options map[string]string) (target.Target, error) {
	switch name {
	case "refdb":
		return refdb.New(options)
	case "nats":
		return nats.New(options)
	case "etcd":
		return etcd.New(options)
	case "postgres":
		return postgres.New(options)
	case "redis":
		return redis.New(options)
	case "galera":
		return galera.New(options)
	}
	return external.LoadWith(name, options, postgres.Protocol())
}

func forEachSeed(t *testing.T, cells []cell, check func(*testing.T, cell, harness.Test)) {
	dockertest.Require(t)
	for _, c := range cells {
		for seed := range *seeds {
			t.Run(fmt.Sprint(c.name(), "/", seed+1), func(t *testing.T) {
				t.Parallel()
				check(t, c, c.test(t, seed+1))
			})
		}
	}
}

func TestRealDatabasesAreValid(t *testing.T) {
	forEachSeed(t, []cell{
		{target: "etcd", workload: "cas-register", nemesis: "partition,kill", seconds: 15},
		{target: "etcd", workload: "list-append", nemesis: "partition,kill", seconds: 15},
		{target: "etcd", workload: "list-append", nemesis: "member,client-partition,kill", seconds: 15},
		{target: "refdb", workload: "list-append", nemesis: "power,kill:disk,disk-stall,disk-error,disk-full", seconds: 15},
		{target: "etcd", workload: "list-append", nemesis: "power:drop", seconds: 12},
		{target: "etcd", workload: "delete-register", nemesis: "transfer,kill:after-rare,pause:follower", seconds: 12},
		{target: "etcd", workload: "lock", nemesis: "client-pause,stop,clock:strobe", seconds: 12},
		{target: "postgres", workload: "list-append", nemesis: "power:leader:drop,clock:one", seconds: 10},
		{target: "postgres", option: "isolation=serializable", workload: "list-append", nemesis: "kill", seconds: 12},
		{target: "postgres", option: "isolation=serializable", workload: "range", nemesis: "none", seconds: 8},
		// Redis loses writes in any failover, and a busy machine can stall the primary for long enough to cause one.
		{target: "redis", option: "failover-after=1h", workload: "set", nemesis: "none", seconds: 5},
		{target: "nats", option: "resends=on", workload: "log", nemesis: "none", seconds: 5},
		{target: "nats", workload: "set", nemesis: "none", seconds: 3},
		{target: "nats", workload: "delete-register", nemesis: "none", seconds: 3},
		{target: "galera", option: "sync-wait=1", workload: "set", nemesis: "none", seconds: 8},
		{target: "../../examples/external/etcd.yaml", workload: "cas-register", nemesis: "partition,kill", seconds: 10},
	}, func(t *testing.T, c cell, test harness.Test) {
		r := harnesstest.Run(t, c.untilRecovered(t, test))
		require.GreaterOrEqual(t, len(r.Faults)+len(r.Missed), len(r.Spec.Plan))
	})
}

func TestRealDatabasesAreCaught(t *testing.T) {
	const staleRead = "G-single-realtime G-single-process"
	forEachSeed(t, []cell{
		{target: "etcd", option: "fencing=off", workload: "lock", nemesis: "client-pause:one", seconds: 20, checker: "lock", anomalies: "fenced-write-accepted"},
		{
			target: "../../examples/external/postgres.yaml", option: "isolation=repeatable-read", workload: "list-append", nemesis: "none", seconds: 10,
			checker: "isolation", anomalies: "G2-item",
		},
		{"etcd", "reads=serializable", "cas-register", "partition", 15, "linearizability", "nonlinearizable"},
		{"../../examples/external/etcd.yaml", "reads=serializable", "cas-register", "partition:one", 20, "linearizability", "nonlinearizable"},
		{"etcd", "", "watch", "compact", 15, "watch", "missed-start, early-progress"},
		{"postgres", "isolation=repeatable-read", "list-append", "none", 8, "isolation", "G2-item"},
		{"postgres", "isolation=repeatable-read", "range", "none", 8, "isolation", "G2"},
		{"postgres", "isolation=read-committed", "list-append", "none", 8, "isolation", "G-single"},
		{"postgres", "reads=standby", "list-append", "delay", 10, "isolation", staleRead},
		{"postgres", "server.synchronous_commit=off", "set", "power:leader", 12, "set-full", "lost"},
		{"redis", "", "set", "partition:leader", 30, "set-full", "lost"},
		{"galera", "sync-wait=0", "set", "none", 20, "set-full", "stale"},
	}, func(t *testing.T, c cell, test harness.Test) {
		found := harnesstest.Catch(t, c.untilShown(t, test), c.checker).Checkers[c.checker]
		require.True(t, c.isShownBy(found.AnomalyTypes), "found %v, and wanted %s", found.AnomalyTypes, c.anomalies)
		for _, anomaly := range found.Anomalies {
			if c.wants(anomaly.Type) {
				t.Logf("%v; %s: %s", found.AnomalyTypes, anomaly.Type, anomaly.Summary)
				break
			}
		}
	})
}
