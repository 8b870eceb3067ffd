package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A selection is the checkers for an input, and what to say about their choice.
type selection struct {
	model    string
	checkers []checkers.Checker
	notes    []string
	// ofOperations is the built-in model that a bare history is checked as, if it is.
	ofOperations *Model
}

func (o *Options) selectCheckers(in Input) (s selection, err error) {
	names := []string{o.Model}
	if o.Model == "" && in.Spec != nil {
		if w, err := o.Catalog.Workload(in.Spec.Workload); err == nil {
			return o.selectForRun(in, w)
		}
		s.notes = append(s.notes, fmt.Sprintf("The workload %s is not at hand, so the run's own checkers were not run. %s",
			in.Spec.Workload, o.Catalog.WhoKnows(in.Spec)))
	}
	if o.Model == "" {
		var note string
		names, note, err = o.detect(in)
		if err != nil && in.Spec != nil {
			return s, &history.InputError{Cause: fmt.Sprintf("the workload %s is not at hand. %s", in.Spec.Workload, o.Catalog.WhoKnows(in.Spec))}
		}
		if err != nil {
			return s, err
		}
		// What was detected is a built-in model, whatever the catalog calls its own.
		builtInOnly := *o
		builtInOnly.Catalog = catalog.Catalog{}
		o = &builtInOnly
		s.notes = append(s.notes, note)
	}
	if err := o.adoptLevels(&s, names[0]); err != nil {
		return s, err
	}
	o.adoptBank(&s, names[0])
	for i, name := range names {
		model, err := o.FindModel(name)
		switch {
		case err != nil:
			return s, err
		case model.OnEvents && in.Events == nil:
			return s, &history.InputError{Cause: fmt.Sprintf("the model %s needs site events, but this is a history of operations", model.Name)}
		case !model.OnEvents && !model.onEither && in.History == nil:
			return s, &history.InputError{Cause: fmt.Sprintf("the model %s needs a history of operations, but these are site events", model.Name)}
		case len(o.Levels) > 0 && !model.Takes.Levels && in.Spec == nil:
			s.notes = append(s.notes, fmt.Sprintf("Consistency models do not apply to the model %s.", model.Name))
		}
		if model.isBuiltIn && !model.OnEvents {
			s.ofOperations = &model
		}
		names[i] = model.Name
		s.checkers = append(s.checkers, model.checkers...)
	}
	s.model = strings.Join(names, ",")
	return s, nil
}

// adoptLevels holds transactions to the levels that their test claimed, unless the user named some.
func (o *Options) adoptLevels(s *selection, modelName string) error {
	claimed := o.origin.ConsistencyModels
	found, _ := o.FindModel(modelName) // the caller reports a wrong name
	takesThem := slices.ContainsFunc(builtIn, func(m model.Model) bool { return m.Name == found.Name && m.Takes.LoggedLevels })
	if len(o.Levels) > 0 || len(claimed) == 0 || !takesThem {
		return nil
	}
	for _, name := range claimed {
		level, err := isolation.ParseLevel(name)
		if err != nil {
			return &history.InputError{Cause: fmt.Sprintf("the test's log asks for %s: %v. Name a level with --consistency-models", name, err)}
		}
		o.Levels = append(o.Levels, level)
	}
	s.notes = append(s.notes, fmt.Sprintf("No --consistency-models was given; the test's log names %s.", words.And(claimed)))
	return nil
}

// adoptBank holds a bank to what its test's log says, unless the user said otherwise.
func (o *Options) adoptBank(s *selection, modelName string) {
	if found, _ := o.FindModel(modelName); !found.Takes.BankFlags { // the caller reports a wrong name
		return
	}
	if o.BankTotal == nil && o.origin.BankTotal != nil {
		o.BankTotal = o.origin.BankTotal
		s.notes = append(s.notes, fmt.Sprintf("No --bank-total was given; the test's log has %d.", *o.BankTotal))
	}
	if !o.AllowNegative && o.origin.NegativeBalances {
		o.AllowNegative = true
		s.notes = append(s.notes, "The test's log allows negative balances.")
	}
}

// detect returns the models for an input, and a note on the choice.
func (o *Options) detect(in Input) (names []string, note string, err error) {
	why := ""
	if in.History != nil {
		g, err := o.detectModel(in.History)
		if err != nil {
			return nil, "", err
		}
		names = append(names, g.model)
		why = ", since " + g.why
	}
	if in.Events != nil {
		names = append(names, detectEventModels(in.Events)...)
	}
	if len(names) == 0 {
		return nil, "", &history.InputError{Cause: "the events have no messages, votes, decisions or marks to check"}
	}
	return names, fmt.Sprintf("No --model was given; the input was taken as %s%s.", words.And(names), why), nil
}

// selectForRun gives a run the checkers that it ran with, as far as the catalog has them.
func (o *Options) selectForRun(in Input, w workloads.Workload) (selection, error) {
	t, err := o.Catalog.Target(in.Spec.Target, in.Spec.Options)
	w.Settings.Delivery = in.Spec.Settings.Delivery
	usual := builtin.ForCluster(harness.CheckersFor(t, w, o.Levels), in.Spec.Nodes)
	s := selection{model: w.Name, checkers: model.WithOwn(o.tune(usual), o.tune(o.Catalog.Checkers))}
	if shortfall := o.Catalog.Shortfall(in.Spec); shortfall != "" {
		s.notes = append(s.notes, shortfall)
	}
	if err == nil {
		return s, nil
	}
	s.notes = append(s.notes, fmt.Sprintf("The target %s is not at hand, so any checkers of its own were not run. %s",
		in.Spec.Target, o.Catalog.WhoKnows(in.Spec)))
	if in.Events != nil {
		for _, name := range detectEventModels(in.Events) {
			if !slices.ContainsFunc(s.checkers, func(c checkers.Checker) bool { return c.Name() == name }) {
				model, _ := o.FindModel(name) // it is one of ours
				s.checkers = append(s.checkers, model.checkers...)
			}
		}
	}
	return s, nil
}
