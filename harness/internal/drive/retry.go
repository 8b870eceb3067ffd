package drive

import (
	"context"
	"time"
)

// A pacing says how long to pause after an attempt, given how long they have gone on.
type pacing func(elapsed time.Duration) time.Duration

func steadily(time.Duration) time.Duration { return retryPause }

// grace is short for the later steps of a run that is in a hurry, if the cluster has let one whole period pass already.
func (r *Run) grace() time.Duration {
	if r.isOverdue && r.Convicted != nil {
		return r.Spec.Grace / 10
	}
	return r.Spec.Grace
}

// untilGraceEnds repeats an attempt until it succeeds, and otherwise returns its last error.
func (r *Run) untilGraceEnds(ctx context.Context, attempt func() error) error {
	return r.retry(ctx, r.Scheduler.Now()+r.grace(), steadily, attempt)
}

// retryOperation is untilGraceEnds for attempts that the history records, or one attempt if it is not patient.
func (w *worker) retryOperation(ctx context.Context, patient bool, attempt func() error) error {
	if !patient {
		return attempt()
	}
	// Each node has a rhythm of its own, so that those which conflict once do not do so for ever.
	own := retryPause + retryPause*time.Duration(w.endpoint.Index)/7
	pace := func(elapsed time.Duration) time.Duration {
		if w.Spec.Script == nil {
			return own
		}
		// Hundreds of failures would bury a shrunk run's few operations. The last try is still at the end of the grace period.
		return max(own, min(3*elapsed, w.Spec.Grace-elapsed))
	}
	err := w.retry(ctx, w.Scheduler.Now()+w.grace(), pace, attempt)
	if err != nil && ctx.Err() == nil {
		w.gaveUp.Store(true)
	}
	return err
}

func (r *Run) retry(ctx context.Context, deadline time.Duration, pace pacing, attempt func() error) error {
	start := r.Scheduler.Now()
	for ctx.Err() == nil {
		err := attempt()
		if err == nil || r.Scheduler.Now() >= deadline {
			return err
		}
		goesOn := r.Scheduler.Sleep(ctx, pace(r.Scheduler.Now()-start))
		if !goesOn {
			return err
		}
	}
	return ctx.Err()
}

// ownTimeout bounds the harness's own operations. A swarm run may give its clients far less time than the
// system needs, to keep them moving, and a probe that ran out of so little would be a false alarm.
func (r *Run) ownTimeout() time.Duration {
	if r.isSwarm() {
		return max(r.Spec.OpTimeout, r.Usual.OpTimeout)
	}
	return r.Spec.OpTimeout
}

// ask runs a question about the whole cluster, with an operation's time for each node.
func (r *Run) ask(ctx context.Context, question func(context.Context) error) error {
	var err error
	limit := r.ownTimeout() * time.Duration(r.Spec.Nodes)
	call := func(ctx context.Context) {
		err = r.contain(func() error { return question(ctx) })
	}
	finished := r.Scheduler.Within(ctx, limit, call, func() {})
	if !finished {
		return errNoAnswer
	}
	return err
}
