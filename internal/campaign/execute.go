package campaign

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/formats"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

// The files and folders of a campaign's folder.
const (
	PlanFile    = "campaign.json"
	SummaryFile = "summary.json"
	IndexFile   = "index.html"
	runsDir     = "runs"
	outcomesDir = "outcomes"
	shrunkDir   = "shrunk"
)

// A Status is how a run went, or a cell.
type Status string

// The statuses, from worst to best. Only a cell can be Unseen.
const (
	Violation Status = "violation"
	Unseen    Status = "unseen"
	Broken    Status = "broken"
	Missing   Status = "missing"
	Unknown   Status = "unknown"
	Skipped   Status = "skipped"
	Passed    Status = "passed"
)

// An Outcome is what is remembered of a finished run. Its file is what lets a campaign resume.
type Outcome struct {
	Format int    `json:"format"`
	Seed   uint64 `json:"seed"`
	Status Status `json:"status"`
	// Caught is set if the run showed the violation that its cell expects.
	Caught bool `json:"caught,omitempty"`
	// Kind groups failures: a checker and its first anomaly, or what else went wrong.
	Kind    string `json:"kind,omitempty"`
	Detail  string `json:"detail,omitempty"`
	Command string `json:"command,omitempty"`
	Runtime string `json:"runtime,omitempty"`
	// Report and Shrunk are paths within the campaign's folder.
	Report  string        `json:"report,omitempty"`
	Shrunk  string        `json:"shrunk,omitempty"`
	Elapsed time.Duration `json:"elapsed_ns"`
}

func outcomePath(run Run) string { return outcomesDir + "/" + run.ID + ".json" }

func readOutcome(folder results.Folder, run Run) (o Outcome, found bool, err error) {
	if err = formats.ReadJSON(folder.Path(outcomePath(run)), "campaign", FormatVersion, &o); errors.Is(err, fs.ErrNotExist) {
		return o, false, nil
	}
	return o, err == nil, err
}

// Progress is told of each run as it ends, one at a time.
type Progress func(done, total int, cell *Cell, outcome Outcome)

type task struct {
	cell  *Cell
	round int
}

// Execute does the runs of the plan's shard that the folder does not have yet.
// It starts none after the budget is spent or stop is closed.
func (p *Plan) Execute(ctx context.Context, folder results.Folder, stop <-chan struct{}, progress Progress) error {
	unlock, err := p.claim(folder)
	if err != nil {
		return err
	}
	defer unlock()
	tasks, total, err := p.remaining(folder)
	if err != nil {
		return err
	}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(max(1, p.file.Parallel))
	var mutex sync.Mutex
	done, started := total-len(tasks), time.Now()
	for _, t := range tasks {
		group.Go(func() error {
			if closed(stop) || failed.Err() != nil || p.file.Budget > 0 && time.Since(started) > p.file.Budget {
				return nil
			}
			run := t.cell.Runs[t.round]
			outcome := p.execute(ctx, folder, t.cell, run)
			if ctx.Err() != nil {
				return nil //nolint:nilerr // a run that was cut short is done again on resuming
			}
			mutex.Lock()
			defer mutex.Unlock()
			done++
			progress(done, total, t.cell, outcome)
			return save.JSON(folder.Path(outcomePath(run)), outcome)
		})
	}
	return group.Wait()
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// claim takes a folder that is empty, or holds the same shard of the same campaign.
func (p *Plan) claim(folder results.Folder) (unlock func(), err error) {
	const lockFile = ".lock"
	earlier, err := ReadPlan(folder)
	entries, _ := os.ReadDir(string(folder)) // a folder that is not there is empty
	switch {
	case errors.Is(err, fs.ErrNotExist) && slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != lockFile && e.Name() != PlanFile+".part" }):
		return nil, fmt.Errorf("%s is not empty, and is not a campaign's folder", folder)
	case err == nil && (earlier.Fingerprint != p.Fingerprint || !slices.Equal(earlier.Held, p.Held)):
		return nil, fmt.Errorf("%s holds another campaign, other seeds or another shard; choose another folder", folder)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	if err := os.MkdirAll(string(folder), 0o750); err != nil {
		return nil, err
	}
	lock := flock.New(folder.Path(lockFile))
	if free, err := lock.TryLock(); err != nil || !free {
		return nil, cmp.Or(err, fmt.Errorf("another process is running a campaign in %s", folder))
	}
	unlock = func() { _ = lock.Unlock() }
	if err := save.JSON(folder.Path(PlanFile), p); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// remaining goes round the cells a seed at a time, so a budget that runs out leaves none untested for the sake of another.
func (p *Plan) remaining(folder results.Folder) (tasks []task, total int, err error) {
	for i := range p.Cells {
		for round, run := range p.Cells[i].Runs {
			if !slices.Contains(p.Held, run.Shard) {
				continue
			}
			total++
			if _, found, err := readOutcome(folder, run); err != nil {
				return nil, 0, err
			} else if !found {
				tasks = append(tasks, task{&p.Cells[i], round})
			}
		}
	}
	slices.SortStableFunc(tasks, func(a, b task) int { return a.round - b.round })
	return tasks, total, nil
}

func (p *Plan) execute(ctx context.Context, folder results.Folder, cell *Cell, run Run) (o Outcome) {
	o = Outcome{Format: FormatVersion, Seed: run.Seed}
	started, dir := time.Now(), runsDir+"/"+run.ID
	broken := func(cause any) { o.Status, o.Kind, o.Detail = Broken, "the run broke", fmt.Sprint(cause) }
	defer func() {
		if cause := recover(); cause != nil {
			broken(cause)
		}
		o.Elapsed = time.Since(started)
	}()
	test := cell.test
	test.Seed, test.Out = run.Seed, folder.Path(dir)
	// What is there is from an attempt that was killed.
	err := os.RemoveAll(test.Out)
	var r *results.Results
	if err == nil {
		r, err = harness.Run(ctx, test)
	}
	if err != nil {
		broken(err)
		return o
	}
	o.judge(cell.Expect, r)
	o.Report = dir + "/" + results.ReportFile
	if o.Status == Passed && p.file.Keep == "failures" && os.RemoveAll(test.Out) == nil {
		o.Report = ""
	} else if o.Status == Violation && r.Runtime == string(harness.Sim) {
		o.shrink(ctx, test, r, dir)
	}
	return o
}

func (o *Outcome) judge(expect string, r *results.Results) {
	o.Status, o.Command, o.Runtime = Passed, r.Command, r.Runtime
	if expect != "" {
		o.Caught = r.Verdict == checkers.Invalid && (expect == expectViolation || r.Checkers[expect].Verdict == checkers.Invalid)
		return
	}
	for _, name := range r.CheckerNames() {
		if result := r.Checkers[name]; result.Verdict == r.Verdict && r.Verdict == checkers.Invalid {
			o.Status, o.Kind, o.Detail = Violation, name+": "+result.AnomalyTypes[0], result.Anomalies[0].Summary
			if at := result.Anomalies[0].Time; at != 0 && len(r.Faults) > 0 {
				o.Detail += " This was " + r.FaultsAt(at) + "."
			}
			return
		} else if result.Verdict == r.Verdict && r.Verdict == checkers.Unknown {
			o.Status, o.Kind, o.Detail = Unknown, name+": unknown", result.Reason
			return
		}
	}
}

func (o *Outcome) shrink(ctx context.Context, test harness.Test, failed *results.Results, dir string) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	small := harness.Repeat(failed.Spec, test.Target, test.Workload)
	small.Workload.Name, small.Out = failed.Spec.Workload, results.Folder(failed.Dir).Path(shrunkDir)
	if _, err := harness.Shrink(ctx, small, failed); err != nil {
		o.Detail += " (It could not be shrunk: " + err.Error() + ")"
	} else {
		o.Shrunk = dir + "/" + shrunkDir + "/" + results.ReportFile
	}
}

// ReadPlan reads a campaign folder's plan.
func ReadPlan(folder results.Folder) (*Plan, error) {
	p := new(Plan)
	if err := formats.ReadJSON(folder.Path(PlanFile), "campaign", FormatVersion, p); err != nil {
		return nil, err
	}
	for _, cell := range p.Cells {
		for _, run := range cell.Runs {
			if run.ID == "" || unsafeInID.MatchString(run.ID) {
				return nil, fmt.Errorf("%s: %q is not the id of a run", folder.Path(PlanFile), run.ID)
			}
		}
	}
	return p, nil
}
