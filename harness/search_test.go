package harness_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// searchFor stops a search after some runs, since how many fit in a time depends on the machine.
func searchFor(t *testing.T, test harness.Test, runs int) (*results.Search, error) {
	t.Helper()
	stop := make(chan struct{})
	test.Stop = stop
	test.Budget = time.Hour
	test.Time = 300 * time.Millisecond
	test.Out = filepath.Join(t.TempDir(), "search")
	return harness.Search(t.Context(), test, func(*results.Results) {
		runs--
		if runs == 0 {
			close(stop)
		}
	})
}

func TestAQuietSearchSaysWhatItReached(t *testing.T) {
	found, err := searchFor(t, harness.Test{Target: refdbWith(t), Rate: 500, Nemesis: []string{"partition", "pause"}}, 20)
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, found.Verdict)
	require.Empty(t, found.Unreached(results.OfWorkloads, results.OfFaults))
	require.Contains(t, found.Unreached(results.OfEvents), "recovered-in-doubt", "no node was killed")
	kept, err := os.ReadDir(found.Dir)
	require.NoError(t, err)
	require.Len(t, kept, 2)
	page, err := os.ReadFile(filepath.Join(found.Dir, results.ReportFile))
	require.NoError(t, err)
	require.Contains(t, string(page), "recovered-in-doubt")
}

func TestASearchStopsAtAViolationUnlessToldToGoOn(t *testing.T) {
	const runs = 200
	test := harness.Test{Target: refdbWith(t, "bug=dirty-reads"), Workload: workloads.ListAppend(), Rate: 1000, Nodes: 3, Concurrency: 15}
	found, err := searchFor(t, test, runs)
	require.NoError(t, err)
	require.Equal(t, checkers.Invalid, found.Verdict)
	require.Less(t, found.Runs, runs)
	require.FileExists(t, filepath.Join(found.Dir, found.Failures[0].Folder, results.ReportFile))
	require.Contains(t, found.Failures[0].Command, "--opt bug=dirty-reads")

	test.KeepGoing = true
	more, err := searchFor(t, test, found.Runs+10)
	require.NoError(t, err)
	require.GreaterOrEqual(t, more.Runs, found.Runs+10)
}

// alternating finds one of two anomalies in every run, at a time that varies.
func alternating() checkers.Checker {
	var runs atomic.Int64
	return checkers.Func("alternating", func(_ context.Context, in checkers.Input) (checkers.Result, error) {
		var findings checkers.Findings
		n := runs.Add(1)
		findings.AddOps([]string{"old", "fresh"}[n/8%2], in.History, []int{int(n*7) % in.History.Len()}, "Run %d was odd.", n)
		return findings.Result(""), nil
	})
}

func TestASearchKeepsTheShortestRunOfEachSymptom(t *testing.T) {
	test := harness.Test{Target: refdbWith(t), Rate: 500, Checkers: []checkers.Checker{alternating()}, KeepGoing: true}
	found, err := searchFor(t, test, 20)
	require.NoError(t, err)
	require.Len(t, found.Symptoms, 2)
	require.Equal(t, found.Runs, found.Symptoms[0].Runs+found.Symptoms[1].Runs)
	require.Len(t, found.Failures, found.Runs)
	kept, err := filepath.Glob(filepath.Join(found.Dir, "seed-*"))
	require.NoError(t, err)
	require.ElementsMatch(t, []string{found.Symptoms[0].Run.Dir, found.Symptoms[1].Run.Dir}, kept)
	require.DirExists(t, found.Worst.Dir)
}

func TestASearchPassesOverWhatIsKnownAndStopsAtWhatIsNot(t *testing.T) {
	test := harness.Test{Target: refdbWith(t), Rate: 500, Nemesis: []string{"none"}, Checkers: []checkers.Checker{alternating()}, Known: []string{"old"}}
	found, err := searchFor(t, test, 1000)
	require.NoError(t, err)
	require.Equal(t, []string{"fresh"}, found.Worst.AnomalyTypes())
	require.Positive(t, found.Known)
	require.Less(t, found.Runs, 1000)

	test.Known = []string{"old", "fresh"}
	found, err = searchFor(t, test, 20)
	require.NoError(t, err)
	require.Empty(t, found.Failures)
	require.Regexp(t, `^Valid: no new violation in .* Only known symptoms showed in \d+ runs\.$`, found.Headline())
}

// A brittle fault cannot be healed the first time.
type brittle struct{ once *sync.Once }

func (brittle) Start(context.Context, *nemesis.Fault) (string, error) { return "done", nil }

func (b brittle) Stop(context.Context, *nemesis.Fault) (_ string, err error) {
	b.once.Do(func() { err = errors.New("jammed") })
	return "undone", err
}

func TestOneSeedsErrorEndsNoSweep(t *testing.T) {
	injector := brittle{new(sync.Once)}
	test := harness.Test{
		Target: refdbWith(t), Nemesis: []string{"jam"}, Time: 200 * time.Millisecond, Out: t.TempDir(),
		CustomFaults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{"jam": func([]target.Endpoint) nemesis.Injector { return injector }},
	}
	verdicts := map[checkers.Verdict]int{}
	err := harness.Sweep(t.Context(), test, 12, func(r *results.Results) { verdicts[r.Verdict]++ })
	require.ErrorContains(t, err, "could not be healed: jammed")
	require.Equal(t, map[checkers.Verdict]int{checkers.Valid: 11, checkers.Unknown: 1}, verdicts)
}
