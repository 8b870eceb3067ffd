package drive

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

// A missed is the reason why a fault could not start in time.
type missed string

func (m missed) Error() string { return string(m) }

func (r *Run) planned(number int) *results.Fault {
	return &results.Fault{Fault: r.Spec.Plan[number], Number: number + 1, Evidence: []string{}}
}

// injectOnTime applies a fault that has a time of its own.
func (r *Run) injectOnTime(ctx, working context.Context, number int) error {
	f := r.planned(number)
	if !r.sleepUntil(working, r.start+f.At) {
		return nil
	}
	return r.inject(ctx, working, f, r.latestStart(number))
}

// latestStart keeps late faults from outliving the workload, and from all striking at once.
func (r *Run) latestStart(number int) time.Duration {
	f := r.Spec.Plan[number]
	latest := f.At + r.Spec.Grace
	isOfKind := func(other nemesis.Fault) bool { return other.Kind == f.Kind }
	// Without the first of its kind the run may be undecided, so the clients work on for that.
	isAwaited := !r.Virtual && slices.IndexFunc(r.Spec.Plan, isOfKind) == number
	if f.At < r.Spec.Time && !isAwaited {
		latest = min(latest, r.Spec.Time)
	}
	later := r.Spec.Plan[number+1:]
	if next := slices.IndexFunc(later, isOfKind); next >= 0 {
		latest = min(latest, max(f.At+f.For, later[next].At))
	}
	return r.start + latest
}

// inject applies a fault that is due, keeps it for its time, and takes it away again.
func (r *Run) inject(ctx, working context.Context, f *results.Fault, latest time.Duration) error {
	isOfWorkload := r.Scheduler.Now() < r.end()
	letWorkEnd := sync.OnceFunc(r.prolongWork())
	defer letWorkEnd()
	injector, err := r.begin(ctx, working, f, latest)
	if reason, isMissed := errors.AsType[missed](err); isMissed {
		r.recordMissed(f, reason)
		return nil
	}
	if err != nil {
		return fmt.Errorf("fault %d (%s) could not be applied: %w", f.Number, f.Fault, err)
	}
	defer r.leaveTurn(f)
	if now := r.Scheduler.Now(); isOfWorkload && now > r.end() && !r.Virtual {
		// The clients work on through a fault that came late, or it would test nothing.
		r.sleepUntil(working, min(now+f.For, r.end()+r.Spec.Grace))
	}
	letWorkEnd()
	r.hold(working, f)
	if ctx.Err() != nil {
		return nil
	}
	evidence, err := unlessItPanics(func() (string, error) { return injector.Stop(ctx, &f.Fault) })
	if err != nil {
		return fmt.Errorf("fault %d (%s) could not be healed: %w", f.Number, f.Fault, err)
	}
	f.Stopped = r.Scheduler.Now()
	r.recordFault(results.StopPrefix, f, evidence)
	return nil
}

func (r *Run) begin(ctx, working context.Context, f *results.Fault, latest time.Duration) (injector nemesis.Injector, err error) {
	due := r.Scheduler.Now()
	if err := r.takeTurn(working, f, latest); err != nil {
		return nil, err
	}
	if err := r.aim(working, f, latest); err != nil {
		r.leaveTurn(f)
		return nil, err
	}
	if err := r.limitDamage(f); err != nil {
		return nil, err
	}
	f.Started = r.Scheduler.Now()
	if late := f.Started - due; late >= time.Second {
		f.Evidence = append(f.Evidence, "it started "+words.Duration(late)+" late")
	}
	r.markLogs()
	injector = r.Cluster
	evidence, err := unlessItPanics(func() (string, error) {
		if custom := r.Custom[f.Kind]; custom != nil {
			injector = custom(r.Cluster.Endpoints())
		}
		return injector.Start(ctx, &f.Fault)
	})
	futility, isFutile := errors.AsType[condition.NoEffect](err)
	if err != nil && !isFutile {
		return nil, err
	}
	f.Futile = isFutile
	r.recordFault(results.StartPrefix, f, evidence)
	if isFutile {
		r.recordMissed(f, missed(futility))
	} else if due < r.end() && r.Scheduler.Now() > r.end()+r.Spec.Grace {
		r.recordMissed(f, "it took effect only after the workload had ended")
	}
	return injector, nil
}

func unlessItPanics(step func() (string, error)) (evidence string, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it panicked: %v", cause)
		}
	}()
	return step()
}

// prolongWork keeps the clients working while a fault is being applied, which a busy engine can make slow.
func (r *Run) prolongWork() (done func()) {
	if r.Virtual {
		return func() {}
	}
	r.starting.Add(1)
	return func() { r.starting.Add(-1) }
}

// takeTurn waits for any other replacement or upgrade to end, since those go one node at a time.
func (r *Run) takeTurn(ctx context.Context, f *results.Fault, latest time.Duration) error {
	if !f.Kind.GoesAlone() || r.Custom[f.Kind] != nil {
		return nil
	}
	if f.Kind == nemesis.Upgrade {
		latest = r.end() + r.Spec.Grace // no later fault would make up for this one
	}
	for {
		taken := r.turn.CompareAndSwap(nil, f)
		if taken {
			return nil
		}
		goesOn := r.Scheduler.Sleep(ctx, retryPause)
		if !goesOn || r.Scheduler.Now() > latest {
			return missed("another node was still being replaced or upgraded")
		}
	}
}

func (r *Run) leaveTurn(f *results.Fault) { r.turn.CompareAndSwap(f, nil) }

// aim waits for a leader, since an earlier fault may have started an election.
func (r *Run) aim(ctx context.Context, f *results.Fault, latest time.Duration) error {
	if f.Shape != nemesis.Leader {
		return nil
	}
	led, _ := ability.Of[target.Led](r.Target) // the plan has been checked
	eligible := r.Spec.NodesOf(f.Role)
	sides := eligible
	if len(sides) == 1 {
		sides = r.Spec.NodeNames()
	}
	err := r.retry(ctx, latest, steadily, func() error {
		var leader string
		err := r.ask(ctx, func(ctx context.Context) (err error) {
			leader, err = led.Leader(ctx, r.Cluster.Endpoints())
			return err
		})
		if err != nil {
			return err
		}
		if !slices.Contains(eligible, leader) {
			return fmt.Errorf("the target names %q, which is not %s", leader, words.Or(eligible))
		}
		f.AimAt(leader, sides)
		return nil
	})
	if ctx.Err() != nil {
		return stoppedFirst
	}
	if err != nil {
		return missed("no leader was found in time: " + err.Error())
	}
	return nil
}

// limitDamage keeps to a minority, since the loss of more is no fault of the database's.
func (r *Run) limitDamage(f *results.Fault) error {
	if !f.Kind.Damages() {
		return nil
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	struck := slices.Index(r.Spec.NodeNames(), f.Nodes[0])
	peers := r.Spec.NodesOf(r.Spec.Cluster()[struck].Role)
	damaged := slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.damaged, f.Nodes))))
	isOutside := func(node string) bool { return !slices.Contains(peers, node) }
	if f.OnMinority && len(slices.DeleteFunc(slices.Clone(damaged), isOutside)) > max(1, (len(peers)-1)/2) {
		return missed(fmt.Sprintf("with %s, more than a minority would have damaged files", words.And(r.damaged)))
	}
	r.damaged = damaged
	return nil
}

const stoppedFirst missed = "the workload was stopped first"

// recordUntried speaks for each kind that a workload which was stopped early never got to.
func (r *Run) recordUntried() {
	for number, f := range r.Spec.Plan {
		if !r.accounted[f.Kind] {
			r.recordMissed(r.planned(number), stoppedFirst)
		}
	}
}

func (r *Run) recordMissed(f *results.Fault, reason missed) {
	absent := *f
	absent.Evidence = []string{string(reason)}
	r.recordAbout(history.FMissed, &absent)
}

func (r *Run) recordFault(prefix string, f *results.Fault, evidence string) {
	if evidence != "" {
		f.Evidence = append(f.Evidence, evidence)
	}
	r.recordAbout(prefix+string(f.Kind), f)
	r.Recorder.noteFault(f, prefix == results.StartPrefix)
}

func (r *Run) recordAbout(function string, f *results.Fault) {
	op := history.Op{Type: history.Info, Process: history.Nemesis(), F: function}
	text, _ := json.Marshal(f)       // plain data
	_ = op.Value.UnmarshalJSON(text) // which is valid JSON
	r.Recorder.Record(&op)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.accounted[f.Kind] = true
}
