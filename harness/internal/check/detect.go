package check

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A guess is a model, and the reason for it as the end of a sentence.
type guess struct{ model, why string }

// detectModel returns the model that a history's test names, or else the one with the strongest claim to its operations.
func (o *Options) detectModel(h *history.History) (guess, error) {
	s := model.SurveyOf(h, o.hints(), builtIn)
	for _, m := range builtIn {
		if m.IsNamedBy(s) {
			return guess{m.Name, fmt.Sprintf("%s names the workload %s", o.origin.source, s.Workload)}, nil
		}
	}
	if len(s.Functions) == 0 {
		return guess{}, &history.InputError{Cause: "no model fits, since no client has an operation that does anything"}
	}
	best := model.Strongest(s, builtIn)
	switch {
	case len(best.Models) == 0:
		return guess{}, misfit(s)
	case len(best.Models) > 1 || best.Strength == model.Possible:
		return guess{}, &history.InputError{Cause: fmt.Sprintf("the model could be %s; name it with --model", words.Or(best.Models))}
	}
	return guess{best.Models[0], best.Why}, nil
}

func (o *Options) hints() model.Hints {
	return model.Hints{
		Workload:     o.origin.Workload,
		Maelstrom:    o.origin.Maelstrom,
		IsText:       o.origin.isText,
		HasLevels:    len(o.Levels) > 0,
		InitialValue: o.InitialValue,
	}
}

// misfit points at the first operation that the nearest model lacks, if any model is near.
func misfit(s *model.Survey) error {
	cause := "no model of onecopy fits a history whose clients call " + s.FunctionList()
	if !s.Read.IsNil() {
		return &history.InputError{Cause: cause + ", and whose reads return such values as " + s.Read.Brief()}
	}
	functions := nearestFunctions(s)
	stranger := slices.IndexFunc(s.Functions, func(name string) bool { return !slices.Contains(functions, name) })
	if len(functions) == 0 || stranger < 0 {
		return &history.InputError{Cause: cause}
	}
	return s.History.Errorf(s.FirstAt[s.Functions[stranger]], "%s; the nearest has only %s, and not this operation. "+
		"If it has no effect on the data, name its function in --set-aside",
		cause, words.And(keywords(functions)))
}

// nearestFunctions returns those of the first model that shares the most with a history, or nil if none shares any.
func nearestFunctions(s *model.Survey) []string {
	var nearest model.Model
	most := 0
	for _, m := range builtIn {
		shared := countShared(s, m.Functions)
		if shared > most || shared == most && nearest.NearestLast {
			nearest = m
			most = shared
		}
	}
	return nearest.Functions
}

// countShared counts the functions that the history calls, apart from those that any test may have.
func countShared(s *model.Survey, functions []string) (count int) {
	for _, name := range functions {
		if name != "read" && name != "init" && s.Calls(name) {
			count++
		}
	}
	return count
}

// detectEventModels returns the general models that some site events have something for.
func detectEventModels(events *history.Events) (names []string) {
	seen := map[history.EventType]bool{}
	for _, log := range events.Sites {
		for i := range log.Events {
			seen[log.Events[i].Type] = true
		}
	}
	for _, m := range builtIn {
		if m.DetectEvents != nil && m.DetectEvents(seen) {
			names = append(names, m.Name)
		}
	}
	return names
}
