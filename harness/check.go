package harness

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/convergence"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/liveness"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// CheckersFor returns the checkers that [Run] uses for a target and a workload.
func CheckersFor(t target.Target, w workloads.Workload, levels []isolation.Level) []checkers.Checker {
	all := slices.Clone(w.Checkers(levels))
	for i, checker := range all {
		if checker == checkers.Checker(queue.Checker{}) {
			all[i] = queue.Checker{Delivery: queue.Delivery(w.Settings.Delivery)}
		}
	}
	if checked, ok := ability.Of[target.Checked](t); ok {
		all = append(all, checked.Checkers(w.Name)...)
	}
	if w.Final != nil && w.Agree == nil {
		all = append(all, convergence.Checker{})
	}
	return append(all, liveness.Checker{NoProbes: w.Probe == nil})
}

func (j *job) checkers() []checkers.Checker {
	return model.WithOwn(builtin.ForCluster(CheckersFor(j.target, j.workload, j.spec.Levels), j.spec.Nodes), j.ownCheckers)
}

func (j *job) judge(ctx context.Context, record *record, all []checkers.Checker) (*results.Results, error) {
	r, err := Check(context.WithoutCancel(ctx), record.Input, all, j.spec.CheckTimeout)
	if err != nil {
		return nil, err
	}
	r.Spec = &j.spec
	r.Runtime = j.spec.Runtime
	r.Reached = record.reached
	r.Began = record.began
	r.Addresses = record.addresses
	r.Stalls = record.stalls
	if record.coverage != nil {
		r.Coverage = record.coverage.Summary()
	}
	r.LeftOut = slices.Concat(j.leftOut, record.leftOut)
	r.Notes = slices.Concat(j.notes, j.leftOut, record.notes, r.Notes, powerNotes(r))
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
