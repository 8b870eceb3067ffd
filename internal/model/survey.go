package model

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Hints are what the command line and a history's surroundings say of its test.
type Hints struct {
	// Workload is what its log or its folder calls the test, and Maelstrom is set if the log is Maelstrom's.
	Workload  string
	Maelstrom bool
	// IsText is set for a log or a history.txt, whose operations have no fields.
	IsText       bool
	HasLevels    bool
	InitialValue history.Value
}

// A Survey is what detection needs to know of a history's client operations.
// It is made once for all the models, so that one more model is not one more pass over the history.
type Survey struct {
	Hints
	History *history.History
	// Functions are in order of appearance, and FirstAt has the position of each.
	Functions []string
	FirstAt   map[string]int
	// Transactional is set if the history opens with a transaction. The survey stops there, and the checker refuses any misfit.
	Transactional bool
	// Step is set by one of some model's Steps, which also ends the survey.
	Step string
	// Tally is zero unless the history only adds and reads.
	Tally
}

// SurveyOf looks at a history on behalf of some models.
func SurveyOf(h *history.History, hints Hints, models []Model) *Survey {
	var steps []string
	for _, m := range models {
		steps = append(steps, m.Steps...)
	}
	s := &Survey{Hints: hints, History: h, FirstAt: map[string]int{}}
	s.listFunctions(steps)
	if s.Step == "" && s.CallsOnly("add", "read") {
		s.Tally = tallyOf(h, s.FirstValue("add"))
	}
	return s
}

func (s *Survey) listFunctions(steps []string) {
	for position, op := range s.History.All() {
		if op.IsNemesis() || op.Value == history.Vector() && op.F != "read" {
			continue
		}
		opensWithTransaction := len(s.Functions) == 0 && isTransaction(op.Value)
		if !s.Calls(op.F) {
			s.FirstAt[op.F] = position
			s.Functions = append(s.Functions, op.F)
		}
		if opensWithTransaction {
			s.Transactional = true
			return
		}
		if step, isNamed := firstItem(firstItem(op.Value)).Text(); isNamed && slices.Contains(steps, step) {
			s.Step = step
			return
		}
	}
}

func isTransaction(value history.Value) bool {
	mops, _ := history.AppendMops(nil, value) // what is not a transaction has none
	return len(mops) > 0 && slices.Contains([]string{history.MopRead, history.MopWrite, history.MopAppend, history.MopInsert, history.MopScan}, mops[0].F)
}

func firstItem(v history.Value) history.Value {
	for item := range v.Items() {
		return item
	}
	return history.Value{}
}

// Calls reports whether a client calls the function.
func (s *Survey) Calls(function string) bool {
	_, found := s.FirstAt[function]
	return found
}

// CallsOnly reports whether the clients call nothing else. It is false for transactions, whose function says nothing.
func (s *Survey) CallsOnly(functions ...string) bool {
	return !s.Transactional && !slices.ContainsFunc(s.Functions, func(f string) bool { return !slices.Contains(functions, f) })
}

// FirstValue returns the value of the first operation with the function, or nil if there is none.
func (s *Survey) FirstValue(function string) history.Value {
	if !s.Calls(function) {
		return history.Value{}
	}
	return s.History.At(s.FirstAt[function]).Value
}

// FunctionList names the functions, for a sentence.
func (s *Survey) FunctionList() string {
	names := make([]string, len(s.Functions))
	for i, function := range s.Functions {
		names[i] = history.Keyword(function).Brief()
		if function == "" {
			names[i] = "a function without a name"
		}
	}
	return words.Some(names)
}
