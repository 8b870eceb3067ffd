package docker_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// changing is a cluster of probes that can be upgraded, and whose members can be replaced.
type changing struct {
	probes
	calls *[]string
}

func (c changing) Container(node target.Node, cluster []target.Node) target.Container {
	spec := c.probes.Container(node, cluster)
	spec.EventsFile = ""
	if node.Upgraded {
		spec.GoPackage += "/next"
	}
	if node.Joined {
		spec.Args = []string{"join"}
	}
	return spec
}

// RemoveMember makes the node exit, as many a system does, and fails the first time.
func (c changing) RemoveMember(ctx context.Context, node target.Endpoint, _ []target.Endpoint) error {
	*c.calls = append(*c.calls, "remove "+node.Name)
	if len(*c.calls) == 1 {
		return errors.New("no leader")
	}
	_, _ = get(ctx, node, "/exit")
	return nil
}

func (c changing) AddMember(ctx context.Context, node target.Endpoint, _ []target.Endpoint) error {
	_, err := get(ctx, node, "/file")
	*c.calls = append(*c.calls, fmt.Sprintf("add %s, which is up: %t", node.Name, err == nil))
	return nil
}

func TestAnUpgradeKeepsTheDataAndAReplacementDoesNot(t *testing.T) {
	t.Parallel()
	var calls []string
	b := bench{t, start(t, changing{calls: &calls}, 2)}
	state := func() []string {
		return []string{b.ask(0, "/version"), b.ask(0, "/stored"), b.ask(1, "/version"), b.ask(1, "/stored")}
	}
	b.ask(0, "/store/one")
	b.ask(1, "/store/two")
	n1 := []string{"n1"}

	b.under(nemesis.Fault{Kind: nemesis.Upgrade, Nodes: n1}, func() {
		b.under(nemesis.Fault{Kind: nemesis.Kill, Nodes: n1}, func() {})
		require.False(t, b.answers(0), "the end of a kill must not start it on the old version")
	})
	require.Equal(t, []string{"new[]", "one", "old[]", "two"}, state())

	b.under(nemesis.Fault{Kind: nemesis.Partition, Cuts: []nemesis.Link{{From: "n2", To: "n1"}}}, func() {
		b.under(nemesis.Fault{Kind: nemesis.Member, Nodes: n1}, func() {})
		require.Empty(t, b.measure(1, 0, 0), "the new node is inside the partition")
	})
	require.Equal(t, []string{"remove n1", "remove n1", "add n1, which is up: false"}, calls)
	require.Equal(t, []string{"new[join]", "", "old[]", "two"}, state())
}

// tiered is a store and a proxy, on different versions. A client opens only once the cluster has been set up.
type tiered struct{ setUps *atomic.Int64 }

func (tiered) Describe() target.Description {
	return target.Description{
		Name:        "tiered",
		Rate:        50,
		Roles:       []target.Role{{Name: "store"}, {Name: "proxy", Count: 1}},
		ClientRole:  "proxy",
		FinalRole:   "store",
		LogFindings: []string{"^oops"},
	}
}

func (tiered) Container(node target.Node, _ []target.Node) target.Container {
	if node.Role == "proxy" {
		return target.Container{GoPackage: "./testdata/probe/next", Ports: []int{80, 81}, DataDir: "/data"}
	}
	return target.Container{GoPackage: "./testdata/probe", Ports: []int{80}, DataDir: "/data"}
}

func (s tiered) Prepare(ctx context.Context, cluster []target.Endpoint) error {
	if len(cluster[0].Ports) != 1 || len(cluster[1].Ports) != 2 {
		return errors.New("the nodes do not have their own ports")
	}
	if _, err := get(ctx, cluster[1], "/log/oops"); err != nil {
		return err
	}
	if s.setUps.Add(1) < 3 {
		return errors.New("not formed yet")
	}
	return nil
}

type teller struct{ probe }

func (s tiered) Client(node target.Endpoint, _ []target.Endpoint) workloads.Client {
	if s.setUps.Load() < 3 {
		return teller{probe{node, errors.New("not set up")}}
	}
	return teller{probe{Endpoint: node}}
}

func (c teller) Invoke(ctx context.Context, op workloads.Op) (history.Value, error) {
	text, err := get(ctx, c.Endpoint, "/"+op.F)
	return history.String(text), err
}

func planFile(t *testing.T, steps string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plan.yaml")
	require.NoError(t, os.WriteFile(path, []byte("format: 1\nsteps: "+steps), 0o600))
	return path
}

// untilHealed ends a run once a fault has come and gone, however long a busy machine takes for that.
func untilHealed(t *testing.T, test harness.Test) harness.Test {
	t.Helper()
	stopped := make(chan struct{})
	stop := sync.OnceFunc(func() { close(stopped) })
	test.Out = t.TempDir()
	test.Time = 5 * time.Minute
	test.Stop = stopped
	test.Progress = func(p harness.Progress) {
		recorded, _ := os.ReadFile(results.Folder(test.Out).Path(results.HistoryFile)) // it may not be there yet
		if p.Stats.OK > 0 && strings.Contains(string(recorded), results.StopPrefix) {
			stop()
		}
	}
	return test
}

func TestRolesSetUpLogsAndAPlanFile(t *testing.T) {
	t.Parallel()
	system := tiered{new(atomic.Int64)}
	w := asking("version")
	w.Final = func([]history.Value) []workloads.Op { return []workloads.Op{{F: "version"}} }
	plan := planFile(t, `[{wait: {log: ^oops, node: n2}}, {wait: {writes: 5}}, {fault: "pause:one@store", until: {writes: 5}}]`)
	r, err := run(t, untilHealed(t, harness.Test{Target: system, Workload: w, Nodes: 2, PlanFile: plan}))
	require.NoError(t, err)
	require.EqualValues(t, 3, system.setUps.Load())
	require.Equal(t, []string{"n1"}, r.Faults[0].Nodes)
	require.Equal(t, []string{"log-finding"}, r.AnomalyTypes())
	require.Contains(t, r.Headline(), "n2 logged what its target counts as a finding: oops")
	require.Equal(t, 3, r.Violations()[0].Count)

	h, err := results.Folder(r.Dir).ReadHistory()
	require.NoError(t, err)
	answers := map[string]bool{}
	for _, op := range h.All() {
		if op.Type == history.OK {
			answers[fmt.Sprintln(op.Phase == history.PhaseFinal, op.Node, op.Value)] = true
		}
	}
	require.Equal(t, map[string]bool{"false n2 \"new[]\"\n": true, "true n1 \"old[]\"\n": true}, answers)
}

// fussy is a cluster of probes that panic on a damaged file.
type fussy struct{ probes }

func (fussy) Describe() target.Description {
	return target.Description{Name: "fussy", Rate: 50, LogFindings: []string{"panic: "}}
}

func (fussy) Container(target.Node, []target.Node) target.Container {
	return target.Container{GoPackage: "./testdata/probe", Ports: []int{80}, DataDir: "/data", Env: []string{"FUSSY=1"}}
}

func TestANodeMayRefuseToStartOnDamagedFiles(t *testing.T) {
	t.Parallel()
	w := asking("version")
	w.Probe = func(int) workloads.Op { return workloads.Op{F: "version"} }
	w.Final = func([]history.Value) []workloads.Op { return []workloads.Op{{F: "version"}} }
	plan := planFile(t, `[{fault: truncate, nodes: [n2], for: 0s}]`)
	r, err := run(t, untilHealed(t, harness.Test{Target: fussy{}, Workload: w, Nodes: 2, PlanFile: plan}))
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Verdict, r.Explain(nil))
	require.Contains(t, r.Explain(nil), "n2 would not go on with files that a fault had damaged")
}

// flaky is a fault that breaks in one of its uses.
type flaky struct {
	uses     *atomic.Int64
	breaksIn int64
}

func (f flaky) Start(context.Context, *nemesis.Fault) (string, error) {
	if f.uses.Add(1) == f.breaksIn {
		return "", io.ErrClosedPipe
	}
	return "", nil
}

func (flaky) Stop(context.Context, *nemesis.Fault) (string, error) { return "", nil }

func TestABrokenAttemptDoesNotEndAShrink(t *testing.T) {
	t.Parallel()
	// The run uses the fault twice, and the first attempt that has one is the third use.
	fault := flaky{uses: new(atomic.Int64), breaksIn: 3}
	objects := checkers.Func("objects", func(_ context.Context, in checkers.Input) (checkers.Result, error) {
		var findings checkers.Findings
		for position, op := range in.History.All() {
			if op.F == "start-jam" && !op.Value.Field("futile").IsTrue() {
				findings.AddOps("jammed", in.History, []int{position}, "It was jammed.")
			}
		}
		return findings.Result("never jammed"), nil
	})
	jam := nemesis.Fault{Kind: "jam", Shape: nemesis.One, Nodes: []string{"n1"}}
	test := harness.Test{
		Target: fussy{}, Workload: asking("file"), Checkers: []checkers.Checker{objects}, Plan: nemesis.Plan{jam, jam},
		Nodes: 1, Nemesis: []string{nemesis.None}, Time: 100 * time.Millisecond, Grace: time.Minute, Runtime: harness.Docker,
		CustomFaults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{"jam": func([]target.Endpoint) nemesis.Injector { return fault }},
	}
	failed, err := run(t, test)
	require.NoError(t, err)
	test.Out = t.TempDir()
	shrunk, err := harness.Shrink(t.Context(), test, failed)
	require.NoError(t, err)
	require.Len(t, shrunk.Spec.Plan, 1)
	require.Contains(t, shrunk.Explain(nil), "1 of those runs broke")
	require.NotContains(t, shrunk.Explain(nil), "attempts")
}
