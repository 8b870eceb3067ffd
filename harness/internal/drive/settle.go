package drive

import (
	"context"
	"fmt"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
)

// settler is nil if the target cannot tell when it is quiet, as it cannot without all its nodes.
func (r *Run) settler() target.Settler {
	if len(r.refusing) > 0 {
		return nil
	}
	settler, _ := ability.Of[target.Settler](r.Target)
	return settler
}

// awaitSilence stands in for a target's own word that it is quiet: its sites must write no event for
// a whole grace period. Sites that never stop, as with heartbeats, always have some message on its way.
func (r *Run) awaitSilence(ctx context.Context) (silent bool, err error) {
	if r.settler() != nil || len(r.refusing) > 0 {
		return len(r.refusing) == 0, nil // with a node down, the others may be waiting for it
	}
	seen, err := r.Cluster.EventsWritten(ctx)
	if err != nil || seen == 0 {
		return err == nil, err
	}
	// The clock starts after that first look, which a busy engine can make slow.
	start := r.Scheduler.Now()
	changed := start
	for changed-start <= r.Spec.Grace {
		written, err := r.Cluster.EventsWritten(ctx)
		now := r.Scheduler.Now()
		switch {
		case err != nil:
			return false, err
		case written != seen:
			seen = written
			changed = now
		case now-changed >= r.Spec.Grace:
			return true, nil
		}
		if !r.Scheduler.Sleep(ctx, r.Spec.Grace/20) {
			break
		}
	}
	return false, nil
}

// awaitQuiet waits for a target that can tell to say that it has settled.
func (r *Run) awaitQuiet(ctx context.Context) error {
	if r.settler() == nil {
		return nil
	}
	return r.untilGraceEnds(ctx, func() error { return r.askIfQuiet(ctx) })
}

func (r *Run) askIfQuiet(ctx context.Context) error {
	settler := r.settler()
	return r.ask(ctx, func(ctx context.Context) error { return settler.Settled(ctx, r.Cluster.Endpoints()) })
}

// settle records it, and returns false, if the cluster does not go quiet.
func (r *Run) settle(ctx context.Context) bool { return r.settleOrStir(ctx, nil) }

// settleOrStir is settle, but also finds out whether writes can move a cluster that does not go quiet by itself.
// That is a violation either way, but of another defect, and a replica that only lags must not seem to have lost data.
func (r *Run) settleOrStir(ctx context.Context, writers []*worker) bool {
	err := r.awaitQuiet(ctx)
	if err == nil || ctx.Err() != nil {
		return err == nil
	}
	r.isOverdue = true
	moved := r.stir(ctx, writers)
	if moved {
		err = fmt.Errorf("it settled only later, under more writes. Until then: %w", err)
	}
	r.Recorder.Record(&history.Op{
		Type:    history.Info,
		Process: history.Nemesis(),
		F:       history.FUnsettled,
		Value:   history.String(err.Error()),
	})
	return moved
}

// stir writes until the cluster has settled. It leaves alone the runs that are to repeat exactly, or to stay short.
func (r *Run) stir(ctx context.Context, writers []*worker) (settled bool) {
	const mostRounds, writesPerRound, gap = 30, 20, 10 * time.Millisecond
	if len(writers) == 0 || r.Workload.Probe == nil || r.Virtual || r.Spec.Script != nil {
		return false
	}
	deadline := r.Scheduler.Now() + min(r.grace(), r.Spec.Grace/4)
	goesOn := func() bool { return r.Scheduler.Sleep(ctx, gap) && r.Scheduler.Now() < deadline }
	failures := 0
	for round := 0; round < mostRounds && !settled && goesOn(); round++ {
		for i := 0; i < writesPerRound && goesOn(); i++ {
			// The node that is stuck may take no write, so a failure passes the turn on.
			w := writers[failures%len(writers)]
			_, err := w.do(ctx, history.PhaseProbe, w.nextProbe())
			if err != nil {
				failures++
			}
		}
		r.Scheduler.Sleep(ctx, retryPause)
		settled = r.askIfQuiet(ctx) == nil
	}
	return settled
}
