package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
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
	r, _, err := j.run(ctx)
	return r, err
}

func (j *job) run(ctx context.Context) (r *results.Results, record *record, err error) {
	j, err = j.chooseRuntime(ctx)
	if err != nil {
		return nil, nil, err
	}
	if j.engine != nil {
		defer j.engine.Close()
	}
	folder, err := j.newFolder()
	if err != nil {
		return nil, nil, err
	}
	if j.engine != nil {
		record, err = j.runInContainers(ctx, folder)
	} else {
		record, err = j.simulateInto(ctx, folder)
	}
	if record == nil {
		return nil, nil, abandon(folder, errors.Join(err, j.keepIfInvalid(ctx, nil)))
	}
	r, err = j.conclude(ctx, folder, record, err)
	return r, record, err
}

// conclude checks and saves what a run recorded, although it may have ended with an error.
func (j *job) conclude(ctx context.Context, folder results.Folder, record *record, runErr error) (*results.Results, error) {
	if runErr != nil {
		record.notes = append(record.notes, "The run ended with an error, and what it had recorded was checked: "+runErr.Error())
	}
	j.report(Progress{Stage: "checking"})
	r, err := j.judge(ctx, record, j.checkers())
	keepErr := j.keepIfInvalid(ctx, r)
	if err != nil {
		return nil, abandon(folder, errors.Join(cmp.Or(runErr, err), keepErr))
	}
	r.Command = cmp.Or(j.command, j.spec.Command(string(folder)))
	saveErr := record.unsaved
	if saveErr == nil {
		saveErr = report.Save(folder, r, record.History)
	}
	saveErr = errors.Join(saveErr, keepErr)
	if runErr == nil || record.onlyHookFailed && r.Verdict == checkers.Invalid {
		// A cluster that has gone wrong explains a hook's failure.
		return r, saveErr
	}
	return r, errors.Join(recordedIn{runErr, folder}, saveErr)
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
	record.unsaved = record.save(folder)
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
	notes, leftOut []string
	// onlyHookFailed is set if the run's error is a failure of the target's own code, after which the cluster was healed.
	onlyHookFailed bool
	// reached counts the target's moments or milestones, and logged the kinds of line in the logs.
	reached, logged map[string]int
	began           time.Time
	addresses       map[string]string
	stalls          []results.Stall
	coverage        *instrument.Profile
	// The rest is set by the simulator.
	length time.Duration
	// unsaved is why its files could not be written, if they could not. It can be checked all the same.
	unsaved error
	logs    map[string]string
}

// drive takes a cluster through the test, and reports progress meanwhile.
func (j *job) drive(ctx context.Context, run *drive.Run) (ended bool, notes []string, err error) {
	run.Spec = &j.spec
	run.Target = j.target
	run.Workload = j.workload
	run.Custom = j.customFaults
	run.Stop = j.stop
	run.Usual = j.usual()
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

func isHookFailure(err error) bool {
	_, is := errors.AsType[condition.HookFailure](err)
	return is
}
