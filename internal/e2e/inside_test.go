//go:build targets

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// hasty is the program in testdata/hasty, with one of its bugs or none.
type hasty struct{ bug string }

func (hasty) Describe() target.Description {
	return target.Description{Name: "hasty", Workload: "set", Rate: 300, Grace: time.Minute, OpTimeout: 10 * time.Second}
}

func (h hasty) Container(target.Node, []target.Node) target.Container {
	return target.Container{GoPackage: "./testdata/hasty", Env: []string{"BUG=" + h.bug}, Ports: []int{80}, DataDir: "/data", Assertions: true}
}

func (hasty) Client(node target.Endpoint, _ []target.Endpoint) workloads.Client {
	return &hastyClient{address: node.Ports[80]}
}

type hastyClient struct {
	address   string
	transport http.Transport
}

func (c *hastyClient) get(ctx context.Context, path string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+c.address+path, http.NoBody)
	if err != nil {
		return nil, err
	}
	answer, err := c.transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	return io.ReadAll(answer.Body)
}

func (c *hastyClient) Open(ctx context.Context) error {
	_, err := c.ReadSet(ctx)
	return err
}

func (c *hastyClient) Close() error {
	c.transport.CloseIdleConnections()
	return nil
}

func (c *hastyClient) AddToSet(ctx context.Context, element int64) error {
	_, err := c.get(ctx, fmt.Sprint("/add/", element))
	return err
}

func (c *hastyClient) ReadSet(ctx context.Context) (elements []int64, err error) {
	text, err := c.get(ctx, "/read")
	if err == nil {
		err = json.Unmarshal(text, &elements)
	}
	return elements, err
}

func runHasty(t *testing.T, bug, faults string, build []string, stallAt ...string) *results.Results {
	t.Helper()
	dockertest.Require(t)
	r, err := harness.Run(t.Context(), harness.Test{
		Target: hasty{bug}, Nodes: 1, Nemesis: []string{faults}, Time: 5 * time.Second, Build: build, StallAt: stallAt, Out: t.TempDir(),
	})
	require.NoError(t, err)
	return r
}

// placeOf finds the line of hasty that has some text.
func placeOf(t *testing.T, text string) string {
	t.Helper()
	source, err := os.ReadFile("testdata/hasty/main.go")
	require.NoError(t, err)
	before, _, found := strings.Cut(string(source), text)
	require.True(t, found)
	return fmt.Sprint("hasty/main.go:", 1+strings.Count(before, "\n"))
}

var everyBuild = []string{"stalls", "race", "cover"}

func TestInsideACorrectServerNothingIsFoundAndAllIsCounted(t *testing.T) {
	r := runHasty(t, "", "kill:place", everyBuild, "main.go")
	require.Equal(t, checkers.Valid, r.Verdict, r.Explain(nil))
	require.Positive(t, r.Stalls[0].Pauses)
	require.True(t, slices.ContainsFunc(r.Faults, func(f results.Fault) bool { return strings.Contains(f.Evidence[0], "halted at ") }), r.Faults)
	require.Equal(t, map[string]int{"sometimes the set is huge": 0}, r.Reached)

	// Each restart calls restore once, and all but the last of those processes were killed.
	require.Equal(t, "restore", r.Coverage.Recovery[0].Function)
	require.Equal(t, len(r.Faults), r.Coverage.Recovery[0].Times)
	require.Equal(t, "repair", r.Coverage.UnreachedRecovery()[0].Function)
	require.Equal(t, "restore", r.Coverage.UntakenErrors[1].Function)
	functions, err := exec.Command("go", "tool", "cover", "-func", filepath.Join(r.Dir, results.CoverageFile)).CombinedOutput()
	require.NoError(t, err, "%s", functions)
	require.Regexp(t, `restore\s+50.0%\n.*repair\s+0.0%`, string(functions))
	page, err := os.ReadFile(filepath.Join(r.Dir, results.ReportFile))
	require.NoError(t, err)
	require.Contains(t, string(page), "1 function for recovery never ran")
}

func TestInsideAStallOpensAWindowOfOneStatement(t *testing.T) {
	place := placeOf(t, "// too early")
	r := runHasty(t, "window", "none", []string{"stalls"}, place)
	require.Contains(t, r.AnomalyTypes(), "lost")
	require.Regexp(t, "Stalls were on at 1 place, and paused at .*"+place, r.Explain(nil))
}

func TestInsideARaceIsAFindingWithBothStacks(t *testing.T) {
	r := runHasty(t, "race", "none", []string{"race"})
	require.Equal(t, []string{"data-race"}, r.AnomalyTypes())
	race := r.Checkers["liveness"].Anomalies[0]
	require.Contains(t, race.Summary, placeOf(t, "// the racing read"))
	require.Contains(t, race.Steps[0], "net/http.HandlerFunc.ServeHTTP()")
	require.Regexp(t, `(?s)^Previous .*net/http.HandlerFunc.ServeHTTP`, race.Steps[1])
}

func TestInsideABrokenAssertionOutlivesARestart(t *testing.T) {
	r := runHasty(t, "assertion", "kill", nil)
	require.Equal(t, []string{"broken-assertion"}, r.AnomalyTypes())
	require.Contains(t, r.Headline(), "there is a file")
}

func TestInsideANodeThatWillNotStopLeavesItsStacks(t *testing.T) {
	require.Equal(t, checkers.Valid, runHasty(t, "", "stop", nil).Verdict)

	r, err := harness.Run(t.Context(), harness.Test{Target: hasty{"deaf"}, Nodes: 1, Nemesis: []string{"stop"}, Time: 3 * time.Second, Grace: 5 * time.Second, Out: t.TempDir()})
	require.NoError(t, err)
	require.Contains(t, r.AnomalyTypes(), "will-not-stop")
	log, err := os.ReadFile(filepath.Join(r.Dir, results.NodesDir, "n1", results.LogFile))
	require.NoError(t, err)
	require.Contains(t, string(log), "net/http.ListenAndServe")
}

func TestInsideAFailedClusterIsKeptUntilClean(t *testing.T) {
	dockertest.Require(t)
	r, err := harness.Run(t.Context(), harness.Test{Target: hasty{"assertion"}, Nodes: 1, Nemesis: []string{"none"}, Time: time.Second, Keep: true, Out: t.TempDir()})
	require.NoError(t, err)
	address := regexp.MustCompile(`n1 is the container \S+ \(running\), at \S+, with port 80 on ([0-9.]+:\d+)`).FindStringSubmatch(r.Explain(nil))
	require.NotNil(t, address, r.Notes)
	client := &hastyClient{address: address[1]}

	runHasty(t, "", "none", nil) // whose sweep must pass it over
	elements, err := client.ReadSet(t.Context())
	require.NoError(t, err)
	require.NotEmpty(t, elements)

	onecopy(t, "clean").start().exits(0)
	require.Error(t, client.Open(t.Context()))
}
