package check

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// tune applies the flags to the checkers that a model or a workload chose.
func (o *Options) tune(all []checkers.Checker) []checkers.Checker {
	flags := model.Flags{
		Fast:          o.Fast,
		MemoryLimit:   o.MemoryLimit,
		InitialValue:  o.InitialValue,
		BankTotal:     o.BankTotal,
		AllowNegative: o.AllowNegative,
		Delivery:      o.Delivery,
	}
	all = slices.Clone(all)
	for _, m := range builtIn {
		if m.Tune == nil {
			continue
		}
		for i, checker := range all {
			all[i] = m.Tune(checker, flags)
		}
	}
	return all
}

// idleFlags returns a note on each flag that no selected checker has a use for. An initial
// value is an error there, since the verdict would be about another history than was meant.
func (o *Options) idleFlags(s selection) (notes []string, err error) {
	var canStartThere, takesFast, takesBankFlags, takesDelivery bool
	for _, m := range modelsOf(s.checkers) {
		canStartThere = canStartThere || m.Takes.InitialValue || m.StartsAt == o.InitialValue
		takesFast = takesFast || m.Takes.Fast
		takesBankFlags = takesBankFlags || m.Takes.BankFlags
		takesDelivery = takesDelivery || m.Takes.Delivery
	}
	if !o.InitialValue.IsNil() && !canStartThere {
		return nil, &history.InputError{Cause: fmt.Sprintf("--initial-value is for the models %s, but this is checked as %s",
			words.And(takersOfInitialValue()), s.model)}
	}
	if o.Fast && !takesFast {
		notes = append(notes, fmt.Sprintf("--fast does not apply to the model %s.", s.model))
	}
	if (o.BankTotal != nil || o.AllowNegative) && !takesBankFlags {
		notes = append(notes, fmt.Sprintf("--bank-total and --allow-negative-balances do not apply to the model %s.", s.model))
	}
	if o.Delivery != "" && !takesDelivery {
		notes = append(notes, fmt.Sprintf("--delivery does not apply to the model %s.", s.model))
	}
	return notes, nil
}

// modelsOf returns the built-in models whose checker has the type of one of these.
// It goes by type, since no flag reaches a user's checker that shares a name with ours or embeds it.
func modelsOf(all []checkers.Checker) (models []model.Model) {
	for _, m := range builtIn {
		if slices.ContainsFunc(all, func(c checkers.Checker) bool { return isCheckerOf(c, m) }) {
			models = append(models, m)
		}
	}
	return models
}

// isCheckerOf tells the transactional models apart, which share a type but not their flags.
func isCheckerOf(c checkers.Checker, m model.Model) bool {
	if reflect.TypeOf(c) != reflect.TypeOf(m.Checker) {
		return false
	}
	if transactional, isIsolation := c.(isolation.Checker); isIsolation {
		return string(transactional.Model) == m.Name
	}
	return true
}

func takersOfInitialValue() (names []string) {
	for _, m := range builtIn {
		if m.Takes.InitialValue {
			names = append(names, m.Name)
		}
	}
	return names
}
