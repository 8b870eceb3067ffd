package harness

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/harness/internal/ledger"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Search looks for a violation for as long as test.Budget, with nobody aiming it. Each seed, from
// test.Seed on, takes one of the workloads in turn and draws whatever else the test leaves open:
// a few of the faults, the load, the size of the cluster and the target's own options. It is
// simulated if the target can be, unless the runtime is Docker.
//
// It calls test.Progress once, as the budget begins. It calls each, unless that is nil, with every run's results as they come, one at a time. It ends
// at the first violation that test.Known lacks, unless test.KeepGoing is set, or when ctx ends or test.Stop is closed.
// The folder test.Out gets the shortest run of each symptom, the undecided runs, and a report with a ledger of what was reached.
//
// A seed that breaks does not end the search, and its error is returned at the end, beside the summary.
func Search(ctx context.Context, test Test, each func(*results.Results)) (*results.Search, error) {
	s, err := newSearch(test)
	if err != nil {
		return nil, err
	}
	if err := s.buildAhead(ctx); err != nil {
		return nil, err
	}
	if test.Progress != nil {
		test.Progress(Progress{Stage: "running", Time: test.Budget})
	}
	title := filepath.Base(test.Target.Describe().Name) + " search"
	folder, err := newSearchFolder(test.Out, title)
	if err != nil {
		return nil, err
	}
	summary := &results.Search{Format: results.FormatVersion, Title: title, Verdict: checkers.Unknown, FirstSeed: test.Seed, Dir: string(folder)}
	tally := searchTally{Search: summary, known: test.Known}
	reached := s.newLedger()
	var broken seedErrors
	var coverage *instrument.Profile
	began := time.Now()
	s.test.Out = string(folder)
	s.count = math.MaxUint64
	s.deadline = began.Add(test.Budget)
	saveSoFar := func() error {
		summary.Elapsed = time.Since(began)
		_, summary.Worked = s.relay.times()
		summary.Ledger = reached.Entries()
		var coverageErr error
		if coverage != nil {
			summary.Coverage = coverage.Summary()
			coverageErr = save.File(folder.Path(results.CoverageFile), coverage.Write)
		}
		return errors.Join(coverageErr, report.SaveSearch(folder, summary))
	}
	s.each = func(run seedRun) bool {
		broken.add(run)
		isNews := tally.add(run, time.Since(began))
		if run.results == nil {
			return true
		}
		reached.Add(run.results, run.record.History, run.record.logged)
		if run.record.coverage != nil {
			coverage = cmp.Or(coverage, new(instrument.Profile))
			coverage.Add(run.record.coverage)
		}
		if each != nil {
			each(run.results)
		}
		if s.test.Runtime == Docker {
			_ = saveSoFar() // in case the search is killed; the last attempt has the error
		}
		return test.KeepGoing || !isNews
	}
	s.run(ctx)
	if summary.Worst == nil && broken.count > 0 {
		// There is nothing to keep, and the next try can have the folder.
		_ = os.Remove(folder.Path(results.SearchFile))
		_ = os.Remove(string(folder))
		return nil, broken.join()
	}
	return summary, errors.Join(broken.join(), saveSoFar())
}

// newSearchFolder claims a folder as a run would, and then marks it as a search's.
func newSearchFolder(dir, title string) (results.Folder, error) {
	folder, err := results.NewFolder(dir, title)
	if err != nil {
		return "", err
	}
	return folder, os.Rename(folder.Path(results.HistoryFile), folder.Path(results.SearchFile))
}

func newSearch(test Test) (*series, error) {
	if test.Target == nil {
		return nil, errNoTarget
	}
	if test.Budget <= 0 {
		return nil, errors.New("a search needs a budget of more than 0")
	}
	if test.Keep && (test.KeepGoing || len(test.Known) > 0) {
		return nil, errKeepsMany
	}
	if test.Workload.Name == "" && len(test.Workloads) == 0 {
		test.Workloads = ability.Workloads(test.Target, workloads.All())
	}
	test.Vary = true
	test.Budget = 0
	test.KeepGoing = false
	test.Command = "" // each run has its own
	known := symptom.Known(test.Known)
	test.Known = nil
	s, err := newSeries(test)
	if err != nil {
		return nil, err
	}
	possible := slices.Clone(test.Checkers)
	for _, w := range append([]workloads.Workload{test.Workload}, test.Workloads...) {
		if w.Checkers != nil {
			possible = append(possible, CheckersFor(test.Target, w, nil)...)
		}
	}
	return s, known.Check(possible)
}

// newLedger returns one that knows all that the search could reach.
func (s *series) newLedger() *ledger.Ledger {
	var kinds []nemesis.Kind
	if j, err := newJob(s.test); err == nil && s.test.PlanFile == "" {
		request, _ := j.request(s.test.Runtime) // the test has been checked
		request.Faults = s.test.Nemesis
		kinds = request.Kinds()
	}
	var names []string
	for _, w := range s.test.Workloads {
		names = append(names, w.Name)
	}
	var milestones []string
	if aimer, ok := ability.Of[target.Aimer](s.test.Target); ok && s.test.Runtime == Sim {
		milestones = aimer.Moments()
	} else if s.test.Runtime == Docker {
		milestones = slices.Sorted(maps.Keys(s.test.Target.Describe().Milestones))
	}
	return ledger.New(names, kinds, milestones)
}
