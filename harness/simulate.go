package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/harness/internal/sim"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
	"github.com/onecopy-harness/onecopy/target"
)

// simulate runs the test in memory. onStep may be nil. It returns a record even with an error, if the workload had begun.
func (j *job) simulate(ctx context.Context, onStep func(results.Step)) (*record, error) {
	var jitter uint64
	operations := int(min(j.spec.Rate*j.spec.Time.Seconds(), 50_000))
	if script := j.spec.Script; script != nil {
		jitter = script.Jitter
		operations = len(script.Steps)
	}
	simulated, _ := ability.Of[target.Simulated](j.target) // the plan has been checked
	names := j.spec.NodeNames()
	world := sim.New(simulated, j.spec.Cluster(), j.spec.Seed, jitter)
	// Growing the event logs would take a fifth of the time.
	world.EventsPerSite = 8 * operations
	var ops history.Builder
	var room memoryRoom
	recorder := drive.NewRecorder(world.Now, func(op *history.Op) error {
		ops.Add(op)
		room.look(op)
		return nil
	})
	world.OnExit = func(node, how string) { recorder.RecordFinding(history.FExit, node, how) }
	record := &record{logs: map[string]string{}, reached: world.Reached}
	var ended bool
	var err error
	world.Run(func() {
		run := &drive.Run{Scheduler: world, Cluster: world, Recorder: recorder, OnStep: onStep, Virtual: true}
		room.run = run
		ended, record.notes, err = j.drive(ctx, run)
	})
	if room.notes != nil {
		record.notes = append(record.notes, room.notes...)
		record.leftOut = []string{"Left out: the end of a simulated workload, because it would not have fitted in memory."}
	}
	record.onlyHookFailed = isHookFailure(err)
	if (err == nil || record.onlyHookFailed) && ended {
		err = errors.Join(err, world.End())
	}
	record.History = ops.History()
	if world.Events.Len() > 0 {
		record.Events = withSilentNodes(world.Events, names)
	}
	record.length = world.Now()
	for i, name := range names {
		record.logs[name] = world.Log(i)
	}
	if !recorder.HasBegun() && err != nil {
		return nil, err
	}
	return record, err
}

// withSilentNodes adds an empty log for each node that wrote no event, as a run in containers has.
func withSilentNodes(events *history.Events, names []string) *history.Events {
	for _, name := range names {
		if !slices.ContainsFunc(events.Sites, func(log *history.SiteLog) bool { return log.Site == name }) {
			events.Sites = append(events.Sites, &history.SiteLog{Site: name})
		}
	}
	return events
}

// save writes the files that a run in containers writes as it goes.
func (r *record) save(folder results.Folder) error {
	for node, log := range r.logs {
		err := save.File(folder.Path(results.NodesDir, node, results.LogFile), func(w io.Writer) error {
			_, err := io.WriteString(w, log)
			return err
		})
		if err != nil {
			return err
		}
	}
	return folder.WriteInput(r.Input)
}

// keep saves a run that was simulated and checked in memory.
func (j *job) keep(record *record, r *results.Results) error {
	r.Command = cmp.Or(j.command, j.spec.Command(j.out))
	folder, err := j.newFolder()
	if err == nil {
		r.Command = cmp.Or(j.command, j.spec.Command(string(folder)))
		err = record.save(folder)
	}
	if err == nil {
		err = report.Save(folder, r, record.History)
	}
	if err != nil {
		return fmt.Errorf("the run could not be saved: %w", err)
	}
	return nil
}
