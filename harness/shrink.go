package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

// A goal is what a smaller run must still show: for each checker, a type of anomaly.
type goal map[string]string

// goalsOf returns the run's earliest anomaly, of which later ones are often
// consequences; and that together with the earliest of the first two checkers,
// which are what a user saw first.
func goalsOf(r *results.Results) (cause, symptoms goal, err error) {
	const leadingCheckers = 2
	symptoms = goal{}
	var earliest time.Duration
	for _, name := range r.CheckerNames() {
		anomalies := r.Checkers[name].Anomalies
		if len(anomalies) == 0 {
			continue
		}
		first := slices.MinFunc(anomalies, func(a, b checkers.Anomaly) int { return cmp.Compare(a.Time, b.Time) })
		if len(symptoms) < leadingCheckers {
			symptoms[name] = first.Type
		}
		if cause == nil || first.Time != 0 && first.Time < earliest {
			cause = goal{name: first.Type}
			earliest = first.Time
		}
	}
	if cause == nil {
		return nil, nil, fmt.Errorf("the run is %s, so there is no violation to shrink", r.Verdict)
	}
	maps.Copy(symptoms, cause)
	return cause, symptoms, nil
}

func (g goal) shownBy(r *results.Results) bool {
	for checker, anomaly := range g {
		if !slices.Contains(r.Checkers[checker].AnomalyTypes, anomaly) {
			return false
		}
	}
	return true
}

func (g goal) String() string {
	var parts []string
	for _, checker := range slices.Sorted(maps.Keys(g)) {
		parts = append(parts, fmt.Sprintf("%s (%s)", g[checker], checker))
	}
	return words.And(parts)
}

// Shrink makes a failing run smaller while the checker that found its earliest
// anomaly still reports one of that type. Where that costs little, it keeps the
// other leading checkers' anomalies too. It saves the smallest run in test.Out,
// and returns its results. Get test from [Repeat].
//
// Under Sim it removes faults, operations, clients and time. In containers it
// removes faults and stalls. When ctx ends or test.Stop is closed, it keeps the best so far.
func Shrink(ctx context.Context, test Test, failed *results.Results) (*results.Results, error) {
	cause, symptoms, err := goalsOf(failed)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func(stop <-chan struct{}) {
		select {
		case <-stop:
			cancel()
		case <-ctx.Done():
		}
	}(test.Stop)
	test.Stop = nil
	test.Progress = nil
	if err := cutToRecord(&test, failed); err != nil {
		return nil, err
	}
	j, err := newJob(test)
	if err != nil {
		return nil, err
	}
	if test.Runtime != Sim {
		return shrinkPlan(ctx, test, j, cause, failed)
	}
	j, err = j.under(Sim)
	if err != nil {
		return nil, err
	}
	if j.spec.Script == nil {
		script := new(results.Script)
		_, err := j.simulate(ctx, func(step results.Step) { script.Steps = append(script.Steps, step) })
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, errStoppedAtOnce)
		}
		j.spec.Script = script
	}
	pinStages(&j.spec, failed.Faults)
	s := shrinker{job: j, interrupted: ctx.Err}
	return s.shrink(context.WithoutCancel(ctx), cause, symptoms)
}

// pinStages gives a plan file's faults the times that they had. Their waits would not survive the loss of operations.
func pinStages(spec *results.Spec, applied []results.Fault) {
	if !slices.ContainsFunc(spec.Plan, func(f nemesis.Fault) bool { return f.Stage > 0 }) {
		return
	}
	spec.Plan = nemesis.Plan{}
	for _, f := range applied {
		f.Stage = 0
		f.Waits = nil
		f.Until = nil
		f.Spare = false
		f.Quiet = false
		spec.Plan = append(spec.Plan, f.Fault)
	}
}

// cutToRecord leaves out the part of a test that a run which was stopped early never got to.
func cutToRecord(test *Test, failed *results.Results) error {
	if failed.Dir == "" || test.Script != nil {
		return nil
	}
	h, err := results.Folder(failed.Dir).ReadHistory()
	if h == nil {
		return err
	}
	if test.Schedule == Swarm {
		test.Plan = slices.DeleteFunc(slices.Clone(test.Plan), func(f nemesis.Fault) bool { return f.Stage > lastStage(failed) })
	}
	end := time.Duration(h.At(h.Len() - 1).Time)
	if end > 0 && end < test.Time {
		test.Time = end
		test.Plan = slices.DeleteFunc(slices.Clone(test.Plan), func(f nemesis.Fault) bool { return f.At >= end })
	}
	return err
}

func lastStage(r *results.Results) (stage int) {
	for _, f := range r.Faults {
		stage = max(stage, f.Stage)
	}
	return stage
}

var (
	errNotReproduced = errors.New("the violation does not happen again; has the target changed since the run?")
	errStoppedAtOnce = errors.New("shrinking was stopped before the run had been repeated once")
)

// minimise offers the current items less ever smaller runs of them, as in delta debugging.
func minimise[T any](current func() []T, smallestRun int, offer func([]T)) {
	half := func() int { return (len(current()) + 1) / 2 }
	for size := half(); size >= max(1, smallestRun); size = min(size/2, half()) {
		// From the end, since nothing that comes after a violation can have caused it.
		for end := len(current()); end > 0; end = min(end-size, len(current())) {
			start := max(0, end-size)
			offer(slices.Delete(slices.Clone(current()), start, end))
		}
	}
}
