package harnesstest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/campaign"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

// A spy records what a test would print, and how it would end.
type spy struct {
	testing.TB
	log    strings.Builder
	ending string
}

func (s *spy) Log(args ...any)                   { fmt.Fprintln(&s.log, args...) }
func (s *spy) Logf(format string, args ...any)   { s.Log(fmt.Sprintf(format, args...)) }
func (s *spy) Fatal(args ...any)                 { s.end("failed", fmt.Sprint(args...)) }
func (s *spy) Fatalf(format string, args ...any) { s.end("failed", fmt.Sprintf(format, args...)) }
func (s *spy) Skipf(format string, args ...any)  { s.end("skipped", fmt.Sprintf(format, args...)) }

func (s *spy) end(ending, text string) {
	s.ending = ending
	s.Log(text)
	runtime.Goexit()
}

func watch(t *testing.T, isVerbose bool, test func(testing.TB)) (ending, log string) {
	t.Helper()
	t.Setenv("TMPDIR", t.TempDir())
	t.Setenv(SeedVariable, "")
	verbose = func() bool { return isVerbose }
	t.Cleanup(func() { verbose = testing.Verbose })
	s := &spy{ending: "passed"}
	// A subtest, so that its clean-up has run by the time that this returns.
	t.Run("watched", func(t *testing.T) {
		s.TB = t
		var running sync.WaitGroup
		running.Go(func() { test(s) })
		running.Wait()
	})
	return s.ending, s.log.String()
}

var short = harness.Test{Target: refdb.Default(), Runtime: harness.Sim, Time: time.Second, Seed: 1}

func TestAVerbosePassLogsItsCountsItsFaultsAndAReportThatIsKept(t *testing.T) {
	var r *results.Results
	ending, log := watch(t, true, func(t testing.TB) { r = Run(t, short) })
	require.Equal(t, "passed", ending)
	require.Contains(t, log, counts(r.Stats))
	require.Contains(t, log, r.Faults[0].String())
	require.FileExists(t, regexp.MustCompile(`Report: (.*)`).FindStringSubmatch(log)[1])
}

func TestAQuietPassLeavesNothing(t *testing.T) {
	var r *results.Results
	_, log := watch(t, false, func(t testing.TB) { r = Run(t, short) })
	require.Empty(t, log)
	require.NoDirExists(t, r.Dir)
}

func TestProgressIsLoggedOnlyOnceARunIsLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &spy{TB: t}
		passedOn := 0
		report := logProgress(s, func(harness.Progress) { passedOn++ })
		for elapsed := time.Duration(0); elapsed < 15*time.Second; elapsed += time.Second {
			report(harness.Progress{Stage: "running", Elapsed: elapsed, Time: time.Minute, Stats: results.Stats{OK: 7}, Faults: []string{"kill of n1"}})
			time.Sleep(time.Second)
		}
		require.Equal(t, "running, 10s of 1m0s: 7 ok, 0 failed, 0 indeterminate; kill of n1\n", s.log.String())
		require.Equal(t, 15, passedOn)
	})
}

func TestACampaignPassesFailsOrSkips(t *testing.T) {
	dockertest.Hide(t)
	t.Setenv("CI", "")
	for _, c := range []struct{ entry, required, ending, log string }{
		{"{runtime: sim, time: 1s}", "", "passed", "Passed: 1 cell"},
		{"{runtime: sim, time: 1s, options: {bug: dirty-reads}, expect: violation}", "", "passed", "Passed: 1 cell"},
		{"{runtime: sim, time: 1s, options: {bug: dirty-reads}}", "", "failed", "bug=dirty-reads sim, seed 1: isolation: "},
		{"{workload: bnak}", "", "failed", `did you mean "bank"`},
		{"{runtime: docker}", "", "skipped", "no Docker engine"},
		{"{runtime: docker}", "1", "failed", "no Docker engine"},
		{"{time: 1s}", "1", "failed", "no Docker engine"},
	} {
		t.Setenv(RequireDockerVariable, c.required)
		config := campaign.Config{File: filepath.Join(t.TempDir(), "c.yaml"), Catalog: harness.Catalog{Targets: []target.Target{refdb.Default()}}}
		require.NoError(t, os.WriteFile(config.File, []byte("format: 1\nentries: ["+c.entry+"]"), 0o600))
		ending, log := watch(t, false, func(t testing.TB) { Campaign(t, config) })
		require.Equal(t, c.ending, ending, log)
		require.Contains(t, log, c.log)
	}
}

func TestABudgetMakesATestASearch(t *testing.T) {
	buggy, err := refdb.New(map[string]string{"bug": "dirty-reads"})
	require.NoError(t, err)
	search := harness.Test{Target: buggy, Budget: time.Hour, Seed: 1}
	ending, log := watch(t, false, func(t testing.TB) { Run(t, search) })
	require.Equal(t, "failed", ending)
	require.Contains(t, log, "The search's report: ")

	// The command that repeats it starts a search whose first run is the one that failed.
	seed := regexp.MustCompile(SeedVariable + `=(\d+) go test`).FindStringSubmatch(log)[1]
	require.Contains(t, log, "Seed: "+seed+"\n")
}

func TestOnlyAnAbsentEngineLetsATestSkipOrSimulate(t *testing.T) {
	dockertest.Hide(t)
	dead := "unix://" + filepath.Join(t.TempDir(), "dead.sock")
	for _, c := range []struct {
		runtime                         harness.Runtime
		host, ci, required, ending, log string
	}{
		{runtime: harness.Docker, ending: "skipped", log: "no Docker engine answers"},
		{runtime: harness.Auto, ending: "passed", log: "so this run was simulated"},
		{runtime: harness.Docker, ci: "true", ending: "failed", log: "since CI is set"},
		{runtime: harness.Auto, ci: "true", ending: "failed", log: "since CI is set"},
		{runtime: harness.Docker, ci: "true", required: "0", ending: "skipped", log: "no Docker engine answers"},
		{runtime: harness.Docker, host: dead, required: "0", ending: "failed", log: "cannot be used: DOCKER_HOST: "},
		{runtime: harness.Auto, host: dead, ending: "failed", log: "dead.sock"},
	} {
		t.Setenv("DOCKER_HOST", c.host)
		t.Setenv("CI", c.ci)
		t.Setenv(RequireDockerVariable, c.required)
		ending, log := watch(t, false, func(t testing.TB) {
			Run(t, harness.Test{Target: refdb.Default(), Runtime: c.runtime, Time: time.Second, Seed: 1})
		})
		require.Equal(t, c.ending, ending, "%+v: %s", c, log)
		require.Contains(t, log, c.log)
	}
}
