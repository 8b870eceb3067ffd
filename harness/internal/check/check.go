// Package check is "onecopy check": it picks the checkers for a file or a run folder.
package check

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
	"github.com/onecopy-harness/onecopy/results"
)

// Options are the flags of "onecopy check".
type Options struct {
	// Catalog has the targets, workloads and checkers that a run folder or Model may name.
	Catalog catalog.Catalog
	// Model is detected if it is empty.
	Model  string
	Levels []isolation.Level
	// Timeout bounds all the checkers of one input together, unless it is 0.
	Timeout       time.Duration
	Fast          bool
	MemoryLimit   uint64
	InitialValue  history.Value
	BankTotal     *int64
	AllowNegative bool
	Delivery      string
	// SetAside names functions that have no effect on the data.
	SetAside []string

	// origin is that of the input being checked.
	origin origin
}

// Check returns an input's results, and the model that it was checked as.
func (o Options) Check(ctx context.Context, in Input) (r *results.Results, model string, err error) {
	if len(o.SetAside) > 0 {
		if err := in.setAside(o.SetAside); err != nil {
			return nil, "", err
		}
	}
	r, model, err = o.checkAsItIs(ctx, in)
	if _, isRefused := errors.AsType[*history.InputError](err); !isRefused || in.History == nil || in.Spec != nil {
		return r, model, err
	}
	// Looking for helpers only now costs other histories nothing, and leaves a model the functions that it has a use for.
	helpers := findHelpers(in.History)
	if len(helpers) == 0 {
		return nil, "", err
	}
	if err := in.setAside(helpers); err != nil {
		return nil, "", err
	}
	return o.checkAsItIs(ctx, in)
}

func (o Options) checkAsItIs(ctx context.Context, in Input) (r *results.Results, model string, err error) {
	if in.Spec != nil && len(o.Levels) == 0 {
		o.Levels = in.Spec.Levels
	}
	o.origin = in.origin
	s, err := o.selectCheckers(in)
	if err == nil {
		r, err = o.run(ctx, in, s)
	}
	if inputErr, ok := errors.AsType[*history.InputError](err); ok && inputErr.File == "" {
		inputErr.File = in.Path
	}
	if err != nil {
		return nil, "", err
	}
	r.Notes = slices.Concat(in.notes, s.notes, r.Notes)
	r.Spec = in.Spec
	if in.Spec != nil {
		r.Runtime = in.Spec.Runtime
		r.Command = in.Spec.Command(in.Path)
	} else {
		r.Source = in.Path
	}
	if in.Spec == nil && o.Model != "" {
		passIfVacuous(r)
	}
	if in.History != nil {
		r.Notes = append(r.Notes, noteLookalike(in.History, r)...)
	}
	return r, s.model, nil
}

// passIfVacuous passes a history in which nothing took effect, with a warning, if the user named a model that asks for that.
// Any other stays unknown.
func passIfVacuous(r *results.Results) {
	for _, m := range builtIn {
		name := m.Checker.Name()
		result := r.Checkers[name]
		if !m.PassesIfVacuous || !result.Vacuous || len(r.Checkers) > 1 {
			continue
		}
		r.Notes = append(r.Notes, "Warning: this pass means little: "+result.Reason+".")
		result.Verdict = checkers.Valid
		result.Summary = result.Reason
		result.Reason = ""
		r.Checkers[name] = result
		r.Verdict = checkers.Valid
		return
	}
}

func (o Options) run(ctx context.Context, in Input, s selection) (*results.Results, error) {
	flagNotes, err := o.idleFlags(s)
	if err != nil {
		return nil, err
	}
	checking, stop := context.WithCancel(ctx)
	defer stop()
	if o.Timeout > 0 {
		checking, stop = context.WithTimeout(checking, o.Timeout)
		defer stop()
	}
	// This is a pass over the whole history, so it goes beside the checkers.
	var fieldNotes []string
	var fieldErr error
	var looking sync.WaitGroup
	if s.ofOperations != nil {
		looking.Go(func() {
			fieldNotes, fieldErr = checkFields(in.History, *s.ofOperations)
			if fieldErr != nil {
				stop()
			}
		})
	}
	r, err := harness.Check(checking, in.Input, s.checkers, 0)
	looking.Wait()
	if err := cmp.Or(fieldErr, err); err != nil {
		return nil, err
	}
	r.Notes = slices.Concat(flagNotes, fieldNotes, r.Notes)
	if over, ok := errors.AsType[*memory.Exceeded](context.Cause(ctx)); ok {
		blameMemory(r, over)
	}
	return r, nil
}

// blameMemory corrects the checkers that took the end of their context for the end of their time.
func blameMemory(r *results.Results, over *memory.Exceeded) {
	for name, result := range r.Checkers {
		if result.Verdict == checkers.Unknown && !result.Vacuous {
			result.Reason = over.Error()
			r.Checkers[name] = result
		}
	}
}
