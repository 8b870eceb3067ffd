package docker_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// The Makefile runs this to tell whether container tests are being skipped.
func TestAnEngineAnswers(t *testing.T) { require.NotNil(t, connect(t)) }

// probes is the program in testdata/probe.
type probes struct {
	image string
	// notReady is what opening a client returns, if it is set.
	notReady error
}

func (probes) Describe() target.Description { return target.Description{Name: "probe"} }

func (p probes) Container(target.Node, []target.Node) target.Container {
	return target.Container{Image: p.image, ImageHint: "make it", GoPackage: "./testdata/probe", Ports: []int{80}, DataDir: "/data", EventsFile: "/events"}
}

func (p probes) Client(node target.Endpoint, _ []target.Endpoint) workloads.Client {
	return probe{node, p.notReady}
}

type probe struct {
	target.Endpoint
	notReady error
}

func (p probe) Open(ctx context.Context) error {
	_, err := get(ctx, p.Endpoint, "/file")
	return cmp.Or(p.notReady, err)
}

func (probe) Close() error { return nil }

func (p probe) Invoke(ctx context.Context, op workloads.Op) (history.Value, error) {
	_, err := get(ctx, p.Endpoint, "/"+op.F)
	return op.Value, err
}

func get(ctx context.Context, node target.Endpoint, path string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+node.Ports[80]+path, http.NoBody)
	if err != nil {
		return "", err
	}
	answer, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return "", err
	}
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	if answer.StatusCode != http.StatusOK {
		return "", workloads.Failf("%s", answer.Status)
	}
	return string(text), err
}

type packet struct {
	Number  uint64
	Transit time.Duration
}

const packetsSent = 400

type bench struct {
	*testing.T
	*docker.Cluster
}

func (b bench) ask(node int, path string) string {
	b.Helper()
	var text string
	require.Eventually(b, func() bool {
		var err error
		text, err = get(b.Context(), b.Endpoints()[node], path)
		return err == nil
	}, time.Minute, 10*time.Millisecond)
	return text
}

// numbered counts the packets of all measurements, so that a late one is not taken for part of the next.
var numbered atomic.Uint64

// measure returns the packets that arrive, in order of arrival. It waits for the least
// that should, however long they take, and then a while for any that should not.
func (b bench) measure(from, to, least int) (packets []packet) {
	b.Helper()
	first := numbered.Add(packetsSent)
	b.ask(from, fmt.Sprintf("/send/%s/%d", b.Endpoints()[to].Address, first))
	collect := func() {
		var arrived []packet
		require.NoError(b, json.Unmarshal([]byte(b.ask(to, "/received")), &arrived))
		packets = append(packets, slices.DeleteFunc(arrived, func(p packet) bool { return p.Number < first })...)
	}
	for deadline := time.Now().Add(time.Minute); len(packets) < least && time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		collect()
	}
	time.Sleep(300 * time.Millisecond)
	collect()
	return packets
}

// requireShare measures n1's link to n2, within six standard deviations.
func (b bench) requireShare(percent int) {
	b.Helper()
	const margin = 55
	want := packetsSent * percent / 100
	require.InDelta(b, want, len(b.measure(0, 1, want-margin)), margin)
}

// under runs a measurement while a fault is in force, and returns the evidence.
func (b bench) under(f nemesis.Fault, measure func()) string {
	b.Helper()
	started, err := b.Start(b.Context(), &f)
	require.NoError(b, err)
	measure()
	stopped, err := b.Stop(b.Context(), &f)
	require.NoError(b, err)
	return started + "; " + stopped
}

func (b bench) answers(node int) bool { return b.tries(node, "/file") }

func (b bench) tries(node int, path string) bool {
	ctx, cancel := context.WithTimeout(b.Context(), 300*time.Millisecond)
	defer cancel()
	_, err := get(ctx, b.Endpoints()[node], path)
	return err == nil
}

func TestEachFaultHasItsEffect(t *testing.T) {
	cluster := start(t, probes{}, 3)
	n2 := []string{"n2"}
	cut := nemesis.Fault{Kind: nemesis.Partition, Cuts: []nemesis.Link{{From: "n1", To: "n2"}}}
	tests := map[string]func(b bench){
		"a partition drops one direction of one link": func(b bench) {
			evidence := b.under(cut, func() {
				require.Empty(b, b.measure(0, 1, 0))
				require.Len(b, b.measure(1, 0, packetsSent), packetsSent)
				require.Len(b, b.measure(2, 1, packetsSent), packetsSent)
			})
			require.Regexp(b, `; 4\d\d packets dropped`, evidence)
			require.Len(b, b.measure(0, 1, packetsSent), packetsSent)
		},
		"a reset ends the connections across a partition, and no others": func(b bench) {
			reset := func(cuts ...nemesis.Link) string {
				return b.under(nemesis.Fault{Kind: nemesis.Partition, Cuts: cuts, Resets: true}, func() {})
			}
			// Only a cut in both directions gives an exact count: over an open one, one end's reset may close the other end first.
			resetBoth := func(peer string) string {
				return reset(nemesis.Link{From: "n1", To: peer}, nemesis.Link{From: peer, To: "n1"})
			}
			resetBoth("n2")
			resetBoth("n3")
			b.ask(0, "/relay/n2/noted")
			b.ask(0, "/relay/n3/noted")
			require.Contains(b, resetBoth("n2"), "; 2 sockets reset")
			require.Contains(b, resetBoth("n3"), "; 2 sockets reset")

			b.ask(0, "/relay/n2/noted")
			require.Regexp(b, `; (1 socket|2 sockets) reset`, reset(cut.Cuts...))
			require.Contains(b, resetBoth("n2"), "; 0 sockets reset")
			b.ask(0, "/relay/n2/noted")
		},
		"a partition outlives a kill": func(b bench) {
			b.under(cut, func() {
				require.Contains(b, b.under(nemesis.Fault{Kind: nemesis.Kill, Nodes: n2}, func() { require.False(b, b.answers(1)) }), "status 137")
				b.ask(1, "/file")
				require.Empty(b, b.measure(0, 1, 0))
			})
		},
		"a pause outlives a kill": func(b bench) {
			evidence := b.under(nemesis.Fault{Kind: nemesis.Pause, Nodes: n2}, func() {
				require.False(b, b.answers(1))
				b.under(nemesis.Fault{Kind: nemesis.Kill, Nodes: n2}, func() {})
				require.False(b, b.answers(1))
			})
			require.Equal(b, "n2's container is paused; n2's container is running", evidence)
			b.ask(1, "/file")
		},
		"a client partition loses requests, and spares peers": func(b bench) {
			b.ask(1, "/note/before")
			evidence := b.under(nemesis.Fault{Kind: nemesis.ClientPartition, Mode: nemesis.Requests, Nodes: n2}, func() {
				require.False(b, b.tries(1, "/note/during"))
				require.Equal(b, "before", b.ask(0, "/relay/n2/noted"))
			})
			require.Regexp(b, `; [1-9]\d* packets? dropped`, evidence)
			b.ask(1, "/file")
		},
		"a client partition loses only replies": func(b bench) {
			evidence := b.under(nemesis.Fault{Kind: nemesis.ClientPartition, Mode: nemesis.Replies, Nodes: []string{"n3"}}, func() {
				for b.ask(0, "/relay/n3/noted") != "arrived" {
					require.False(b, b.tries(2, "/note/arrived"))
				}
			})
			require.Regexp(b, `; [1-9]\d* packets? dropped`, evidence)
			b.ask(2, "/file")
		},
		"loss": func(b bench) {
			b.under(nemesis.Fault{Kind: nemesis.Loss, Nodes: n2, Share: 0.3}, func() { b.requireShare(70) })
		},
		"duplication": func(b bench) {
			b.under(nemesis.Fault{Kind: nemesis.Duplicate, Nodes: n2, Share: 0.3}, func() { b.requireShare(130) })
		},
		"delay reorders, and adds to a partition": func(b bench) {
			b.under(nemesis.Fault{Kind: nemesis.Delay, Nodes: n2, Delay: 80 * time.Millisecond, Jitter: 30 * time.Millisecond}, func() {
				b.under(cut, func() { require.Empty(b, b.measure(0, 1, 0)) })
				packets := b.measure(0, 1, packetsSent)
				require.Len(b, packets, packetsSent)
				require.False(b, slices.IsSortedFunc(packets, func(x, y packet) int { return cmp.Compare(x.Number, y.Number) }))
				slices.SortFunc(packets, func(x, y packet) int { return cmp.Compare(x.Transit, y.Transit) })
				require.GreaterOrEqual(b, packets[0].Transit, 50*time.Millisecond)
				require.GreaterOrEqual(b, packets[packetsSent-1].Transit, 100*time.Millisecond)
			})
		},
		"a partition loses the packets that were on their way": func(b bench) {
			const delay = 2 * time.Second
			b.under(nemesis.Fault{Kind: nemesis.Delay, Nodes: n2, Delay: delay}, func() {
				b.ask(0, fmt.Sprintf("/send/%s/%d", b.Endpoints()[1].Address, numbered.Add(packetsSent)))
				b.under(cut, func() {
					b.ask(1, "/received") // on a busy machine, some have arrived already
					time.Sleep(delay)
					require.JSONEq(b, "null", b.ask(1, "/received"))
				})
			})
		},
		"bit flips": func(b bench) {
			b.under(nemesis.Fault{Kind: nemesis.BitFlip, Nodes: []string{"n1"}}, func() {})
			content := b.ask(0, "/file")
			require.Len(b, content, 4096)
			require.InDelta(b, 4096-8, strings.Count(content, "x"), 1)
		},
		"truncation": func(b bench) {
			require.Contains(b, b.under(nemesis.Fault{Kind: nemesis.Truncate, Nodes: []string{"n3"}}, func() {}), "cut /data/file from 4096 bytes")
			require.Less(b, len(b.ask(2, "/file")), 4096)
		},
	}
	for _, name := range slices.Sorted(maps.Keys(tests)) {
		t.Run(name, func(t *testing.T) { tests[name](bench{t, cluster}) })
	}
}

// asking is a workload that asks for one path.
func asking(path string) workloads.Workload {
	w := workloads.Workload{Name: path, Checkers: func([]isolation.Level) []checkers.Checker { return nil }}
	w.Generator = func(*rand.Rand, workloads.Settings) func() workloads.Op {
		return func() workloads.Op { return workloads.Op{F: path} }
	}
	return w
}

func run(t *testing.T, test harness.Test) (*results.Results, error) {
	t.Helper()
	dockertest.Require(t)
	test.Nodes = cmp.Or(test.Nodes, 1)
	test.Time = cmp.Or(test.Time, time.Second)
	test.OpTimeout = time.Minute
	test.Grace = cmp.Or(test.Grace, time.Minute)
	test.Out = cmp.Or(test.Out, t.TempDir())
	if test.Nemesis == nil && test.PlanFile == "" {
		test.Nemesis = []string{nemesis.None}
	}
	return harness.Run(t.Context(), test)
}

func TestANodeThatExitsIsAFinding(t *testing.T) {
	t.Parallel()
	// The run lasts until the engine has told of the exit, which takes a busy one a while.
	out := results.Folder(t.TempDir())
	stopped := make(chan struct{})
	stop := sync.OnceFunc(func() { close(stopped) })
	watch := func(harness.Progress) {
		recorded, _ := os.ReadFile(out.Path(results.HistoryFile)) // it may not be there yet
		if strings.Contains(string(recorded), "exit status") {
			stop()
		}
	}
	r, err := run(t, harness.Test{Target: probes{}, Workload: asking("exit"), Time: time.Minute, Out: string(out), Stop: stopped, Progress: watch})
	require.NoError(t, err)
	require.Equal(t, []string{"node-exit"}, r.AnomalyTypes())
	require.Contains(t, r.Explain(nil), "n1 exited when nobody had killed it: exit status 7")
}

func TestASiteThatFallsSilentGetsItsEndUnderItsOwnName(t *testing.T) {
	t.Parallel()
	// The site must be silent for the whole of the grace period, so it cannot be as long as the others.
	r, err := run(t, harness.Test{Target: probes{}, Workload: asking("vote"), Grace: 5 * time.Second})
	require.NoError(t, err)
	require.Contains(t, r.Explain(nil), "7 had still not decided t")
}

func TestSetUpThatFailsIsAClearError(t *testing.T) {
	t.Parallel()
	_, err := run(t, harness.Test{Target: probes{notReady: errors.New("still loading")}, Workload: asking("file"), Grace: time.Second})
	require.ErrorContains(t, err, "n1: it was not ready within 3s: still loading")
	out := filepath.Join(t.TempDir(), "run")
	for range 2 { // the first try leaves the folder free
		_, err = run(t, harness.Test{Target: probes{image: "onecopy-no-such-image"}, Workload: asking("file"), Out: out})
		require.EqualError(t, err, "the engine has no image onecopy-no-such-image; get it with: make it")
	}
}

type jammed struct{}

func (jammed) Start(context.Context, *nemesis.Fault) (string, error) { return "", io.ErrClosedPipe }

func (jammed) Stop(context.Context, *nemesis.Fault) (string, error) { return "", nil }

func TestAFaultThatCannotBeAppliedIsAnErrorThatLeavesVerdicts(t *testing.T) {
	t.Parallel()
	r, err := run(t, harness.Test{
		Target: probes{}, Workload: asking("file"), Nemesis: []string{"jam:one"},
		CustomFaults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{"jam": func([]target.Endpoint) nemesis.Injector { return jammed{} }},
	})
	require.ErrorContains(t, err, "fault 1 (jam of n1) could not be applied: io: read/write on closed pipe")
	require.Equal(t, checkers.Unknown, r.Verdict)
	require.FileExists(t, results.Folder(r.Dir).Path(results.ReportFile))
}
