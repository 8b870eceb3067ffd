package drive

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/target"
)

// workUnderFaults lets an operation or a fault that has begun run to its end, unless ctx ends.
func (r *Run) workUnderFaults(ctx context.Context) error {
	working, stopWork := context.WithCancel(ctx)
	defer stopWork()
	r.stopWork = stopWork
	defer func() { r.stopWork = nil }()
	if r.Stop != nil || r.Cut != nil {
		go func() {
			select {
			case <-r.Stop:
			case <-r.Cut:
			case <-working.Done():
			}
			stopWork()
		}()
	}
	// Clients connect before the clock starts, or slow ones would miss the first faults.
	workers := make([]*worker, r.Spec.Concurrency)
	nodes := r.clientNodes()
	r.Scheduler.Parallel(len(workers), func(i int) {
		workers[i] = r.newWorker(i, nodes[i%len(nodes)])
		_ = workers[i].open(working) // its first operation tries again, and records a failure
	})
	r.Recorder.setStage("running")
	r.start = r.Scheduler.Now()
	tasks := slices.Concat(r.clientTasks(ctx, working, workers), r.faultTasks(ctx, working), r.lookoutTasks(ctx, working))
	errs := make([]error, len(tasks))
	r.Scheduler.Parallel(len(tasks), func(i int) {
		errs[i] = tasks[i]()
		if errs[i] != nil {
			stopWork()
		}
	})
	if ctx.Err() != nil {
		return r.Recorder.Err()
	}
	err := joinFaultErrors(append(errs[len(workers):], r.Recorder.Err()))
	if err == nil && working.Err() != nil {
		r.recordUntried()
	}
	r.warnOfUnstruck()
	return err
}

// EndWorkload does what Stop does, from within a simulated run. It returns how long the workload has lasted, if it is on.
func (r *Run) EndWorkload() (length time.Duration, wasOn bool) {
	if r.stopWork == nil {
		return 0, false
	}
	r.stopWork()
	return r.Scheduler.Now() - r.start, true
}

func (r *Run) clientTasks(ctx, working context.Context, workers []*worker) (tasks []func() error) {
	var finished atomic.Int64
	for i, w := range workers {
		tasks = append(tasks, func() error {
			err := r.work(ctx, working, w, i)
			count := finished.Add(1)
			if count == int64(len(workers)) {
				r.leaveGate() // a fault may take a long time yet
			}
			return err
		})
	}
	return tasks
}

func (r *Run) faultTasks(ctx, working context.Context) (tasks []func() error) {
	timed, staged := r.stages()
	for _, number := range timed {
		tasks = append(tasks, func() error { return r.injectOnTime(ctx, working, number) })
	}
	if len(staged) > 0 {
		tasks = append(tasks, func() error { return r.followStages(ctx, working, staged) })
	}
	if (r.isSwarm() || !r.Virtual) && ability.Has[target.Led](r.Target) {
		tasks = append(tasks, func() error {
			r.watchLeader(working)
			return nil
		})
	}
	return tasks
}

// joinFaultErrors returns a hook's failure only if nothing else went wrong, since only then is the cluster known to be healed.
func joinFaultErrors(errs []error) error {
	others := slices.DeleteFunc(slices.Clone(errs), func(err error) bool { return err == nil || isHookFailure(err) })
	if len(others) == 0 {
		return errors.Join(errs...)
	}
	for i, err := range errs {
		if isHookFailure(err) {
			errs[i] = errors.New(err.Error())
		}
	}
	return errors.Join(errs...)
}
