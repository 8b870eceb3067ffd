package harness

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

// runInContainers keeps the history on disk and not in memory, and reads it back to check it.
// It returns a record even with an error, if the workload had begun.
func (j *job) runInContainers(ctx context.Context, folder results.Folder) (*record, error) {
	clock := drive.NewRealTime()
	recorder, closeHistory, err := streamHistory(folder, clock)
	if err != nil {
		return nil, err
	}
	// A failure of the engine must not leave the run waiting out its grace periods.
	driving, stopDriving := context.WithCancel(ctx)
	defer stopDriving()
	run := &drive.Run{Scheduler: clock, Recorder: recorder}
	onFinding := func() {}
	if j.leg != nil {
		run.Gate = func(ctx context.Context) func() { return j.leg.gate(ctx, j.spec.Time) }
		run.Cut = j.leg.cut
		j.leg.update(func() { j.leg.isRemote = j.engine.IsRemote() })
		if !slices.ContainsFunc(j.spec.Plan, func(f nemesis.Fault) bool { return f.Kind.Damages() }) {
			// The violation is certain, and somebody is waiting to hear of it.
			certain, makeCertain := context.WithCancel(context.Background())
			defer makeCertain()
			run.Convicted = certain
			onFinding = func() {
				makeCertain()
				j.leg.cutShort()
			}
		}
	}
	finding := func(function string) func(node, text string) {
		return func(node, text string) {
			recorder.RecordFinding(function, node, text)
			onFinding()
		}
	}
	j.report(Progress{Stage: "starting"})
	cluster, err := j.engine.Start(ctx, docker.Config{
		Blueprint:     j.blueprint(),
		Seed:          j.spec.Seed,
		LogWaits:      drive.LogWaits(j.spec.Plan),
		ReadyWithin:   max(3*j.spec.Grace, 2*time.Second),
		ClientLog:     func(node string) io.Writer { return folder.ClientLog(node) },
		SortsLogs:     j.isSwarm() || slices.ContainsFunc(j.spec.Plan, func(f nemesis.Fault) bool { return f.Shape == nemesis.RareLog }),
		OnExit:        finding(history.FExit),
		OnLogFinding:  finding(history.FLog),
		OnRace:        finding(history.FRace),
		OnAssertion:   finding(history.FAssertion),
		OnUnstoppable: finding(history.FUnstoppable),
		MayBeKept:     j.keeps,
		OnRemark:      recorder.Note,
		OnBroken: func(err error) {
			recorder.Abort(err)
			stopDriving()
		},
	})
	var record record
	ended := false
	if err == nil {
		record.began = cluster.Now(ctx)
		clock.Restart()
		record.addresses = addressesOf(cluster.Endpoints())
		run.Cluster = cluster
		ended, record.notes, err = j.drive(driving, run)
		if run.IsStuck() && !j.keeps {
			record.notes = append(record.notes, cluster.DumpStacks(ctx))
		}
	} else if ctx.Err() != nil {
		err = errors.New("interrupted before the cluster was ready")
	}
	j.report(Progress{Stage: "collecting", Elapsed: j.spec.Time, Stats: recorder.Status().Stats})
	collectErr := cluster.Collect(ctx, folder, ended)
	var closeErr error
	if j.keeps && recorder.HasBegun() {
		j.unreleased = cluster
	} else {
		closeErr = cluster.Close(ctx)
	}
	historyErr := closeHistory()
	insideErr := record.takeFromInside(ctx, cluster, folder)
	record.onlyHookFailed = isHookFailure(err) && errors.Join(historyErr, collectErr, insideErr, closeErr) == nil
	// The first error explains any that follow, but containers that are left behind need saying too.
	err = errors.Join(cmp.Or(err, historyErr, collectErr, insideErr), closeErr)
	if err != nil && !recorder.HasBegun() {
		return nil, err
	}
	var readErr error
	record.Input, readErr = folder.ReadInput()
	if readErr != nil || err != nil && record.History == nil {
		return nil, cmp.Or(err, readErr)
	}
	if collectErr != nil {
		record.Events = nil // some sites' may be missing, or may run on past the others'
	}
	return &record, err
}

// streamHistory flushes often, so that a harness that is killed leaves a history to check.
func streamHistory(folder results.Folder, clock drive.Scheduler) (recorder *drive.Recorder, closeHistory func() error, err error) {
	file, err := os.OpenFile(folder.Path(results.HistoryFile), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, nil, err
	}
	writer, _ := history.NewWriter(file, history.JSONLines) // the format is one that it writes
	recorder = drive.NewRecorder(clock.Now, writer.Write)
	stopFlushing := every(100*time.Millisecond, func() { recorder.Exclusively(writer.Flush) })
	closeHistory = func() error {
		stopFlushing()
		recorder.Exclusively(writer.Close)
		return errors.Join(recorder.Err(), file.Close())
	}
	return recorder, closeHistory, nil
}

func addressesOf(cluster []target.Endpoint) map[string]string {
	addresses := map[string]string{}
	for _, node := range cluster {
		addresses[node.Name] = node.Address
	}
	return addresses
}

// keepIfInvalid settles what becomes of a cluster that may be kept. The results are nil if there are none.
func (j *job) keepIfInvalid(ctx context.Context, r *results.Results) error {
	cluster := j.unreleased
	j.unreleased = nil
	switch {
	case cluster == nil:
		return nil
	case r == nil || r.Verdict != checkers.Invalid:
		return cluster.Close(ctx)
	}
	notes, err := cluster.Keep(ctx)
	if err == nil {
		r.Notes = slices.Concat(r.Notes, []string{"The cluster was kept, and " + cmp.Or(j.spec.Program, "onecopy") + " clean removes it."}, notes)
	}
	return err
}
