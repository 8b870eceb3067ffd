package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/convergence"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/liveness"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Run runs a test and saves it in a run folder. A violation is in the results, and
// is no error. Nothing that it started is left running.
//
// An error means that the run did not go as it was asked to. If the workload had begun,
// as when a fault or the clean-up fails, there are results on what was recorded too.
//
// If ctx ends, Run stops at once and checks what it has recorded.
func Run(ctx context.Context, test Test) (*results.Results, error) {
	j, err := newJob(test)
	if err != nil {
		return nil, err
	}
	j, err = j.chooseRuntime(ctx)
	if err != nil {
		return nil, err
	}
	if j.engine != nil {
		defer j.engine.Close()
	}
	folder, err := j.newFolder()
	if err != nil {
		return nil, err
	}
	var record *record
	if j.engine != nil {
		record, err = j.runInContainers(ctx, folder)
	} else {
		record, err = j.simulateInto(ctx, folder)
	}
	if record == nil {
		return nil, abandon(folder, err)
	}
	if err != nil {
		record.notes = append(record.notes, "The run ended with an error, and what it had recorded was checked: "+err.Error())
	}
	j.report(Progress{Stage: "checking"})
	r, checkErr := j.judge(ctx, record, j.checkers())
	if checkErr != nil {
		return nil, abandon(folder, cmp.Or(err, checkErr))
	}
	r.Command = cmp.Or(j.command, j.spec.Command(string(folder)))
	saveErr := report.Save(folder, r, record.History)
	if err != nil {
		return r, errors.Join(recordedIn{err, folder}, saveErr)
	}
	return r, saveErr
}

// recordedIn is an error of a run that left something to look at.
type recordedIn struct {
	cause  error
	folder results.Folder
}

func (e recordedIn) Error() string {
	return fmt.Sprintf("%v\nWhat was recorded is in %s", e.cause, e.folder)
}

func (e recordedIn) Unwrap() error { return e.cause }

// abandon frees the folder of a run that recorded nothing, so that the next try can have it.
func abandon(folder results.Folder, cause error) error {
	recorded, err := os.Stat(folder.Path(results.HistoryFile))
	_, nodesErr := os.Stat(folder.Path(results.NodesDir))
	if err != nil || recorded.Size() > 0 || nodesErr == nil {
		return recordedIn{cause, folder}
	}
	err = errors.Join(os.RemoveAll(folder.Path(results.SpecFile)), os.Remove(folder.Path(results.HistoryFile)))
	_ = os.Remove(string(folder)) // it stays if the user has other files in it
	return errors.Join(cause, err)
}

func (j *job) simulateInto(ctx context.Context, folder results.Folder) (*record, error) {
	record, err := j.simulate(ctx, nil)
	if record == nil {
		return nil, err
	}
	if saveErr := record.save(folder); saveErr != nil {
		return nil, errors.Join(err, saveErr)
	}
	return record, err
}

func (j *job) newFolder() (results.Folder, error) {
	folder, err := results.NewFolder(j.out, j.spec.Title())
	if err != nil {
		return "", err
	}
	return folder, save.JSON(folder.Path(results.SpecFile), &j.spec)
}

// A record is what a run recorded.
type record struct {
	checkers.Input
	notes []string
	// The rest is set by the simulator.
	length  time.Duration
	logs    map[string]string
	reached map[string]int
}

// drive takes a cluster through the test, and reports progress meanwhile.
func (j *job) drive(ctx context.Context, run *drive.Run) (ended bool, notes []string, err error) {
	run.Spec = &j.spec
	run.Target = j.target
	run.Workload = j.workload
	run.Custom = j.customFaults
	run.Stop = j.stop
	stop := func() {}
	if j.progress != nil {
		stop = every(200*time.Millisecond, func() {
			status := run.Recorder.Status()
			j.report(Progress{Stage: status.Stage, Elapsed: status.Elapsed, Stats: status.Stats, Faults: status.Faults})
		})
	}
	ended, err = run.Execute(ctx)
	stop()
	select {
	case <-ctx.Done():
		notes = append(notes, "The run was interrupted, and what it had recorded was checked.")
	case <-j.stop:
		notes = append(notes, "The workload was stopped early.")
	default:
	}
	return ended, append(notes, run.Recorder.Notes()...), err
}

// every runs a task repeatedly until stop, which waits for it.
func every(interval time.Duration, task func()) (stop func()) {
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(interval); ; {
			select {
			case <-done:
				return
			case <-ticks:
				task()
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}

func (j *job) report(progress Progress) {
	if j.progress != nil {
		progress.Time = j.spec.Time
		j.progress(progress)
	}
}

// CheckersFor returns the checkers that [Run] uses for a target and a workload.
func CheckersFor(t target.Target, w workloads.Workload, levels []isolation.Level) []checkers.Checker {
	all := slices.Clone(w.Checkers(levels))
	if checked, ok := ability.Of[target.Checked](t); ok {
		all = append(all, checked.Checkers(w.Name)...)
	}
	if w.Final != nil && w.Agree == nil {
		all = append(all, convergence.Checker{})
	}
	return append(all, liveness.Checker{NoProbes: w.Probe == nil})
}

func (j *job) checkers() []checkers.Checker {
	return model.WithOwn(CheckersFor(j.target, j.workload, j.spec.Levels), j.ownCheckers)
}

func (j *job) judge(ctx context.Context, record *record, all []checkers.Checker) (*results.Results, error) {
	r, err := Check(context.WithoutCancel(ctx), record.Input, all, j.spec.CheckTimeout)
	if err != nil {
		return nil, err
	}
	r.Spec = &j.spec
	r.Runtime = j.spec.Runtime
	r.Reached = record.reached
	r.Notes = slices.Concat(j.notes, record.notes, r.Notes)
	return r, nil
}

// Check runs checkers on what was recorded, each with the timeout unless that is 0.
func Check(ctx context.Context, in checkers.Input, all []checkers.Checker, timeout time.Duration) (*results.Results, error) {
	byName := map[string]checkers.Result{}
	for _, checker := range all {
		if _, taken := byName[checker.Name()]; taken {
			return nil, fmt.Errorf("two checkers are called %s", checker.Name())
		}
		result, err := checkWithin(ctx, checker, in, timeout)
		if err != nil {
			return nil, err
		}
		if result.AnomalyTypes == nil {
			result.AnomalyTypes = []string{}
		}
		byName[checker.Name()] = result
	}
	r := results.New(in, byName)
	if in.History != nil {
		r.Notes = append(r.Notes, warnings(in.History.Warnings)...)
		if count := in.History.Pairing().Ambiguous; count > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("Warning: %s could belong to any of several open invocations, so less was checked. "+
				"Give each client a process of its own, and a new one after an operation that does not complete.",
				words.Count(count, "completion")))
		}
	}
	if in.Events != nil {
		r.Notes = append(r.Notes, warnings(in.Events.Warnings)...)
	}
	return r, nil
}

func checkWithin(ctx context.Context, checker checkers.Checker, in checkers.Input, timeout time.Duration) (checkers.Result, error) {
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	return checker.Check(ctx, in)
}

func warnings(texts []string) []string {
	notes := make([]string, len(texts))
	for i, text := range texts {
		notes[i] = "Warning: " + text + "."
	}
	return notes
}
