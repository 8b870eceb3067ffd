package counter

import (
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var functions = []string{"read", "add"}

// detect claims for all three counters. It tells Maelstrom's, whose reads may be stale, from Jepsen's.
func detect(s *model.Survey) model.Claim {
	switch {
	case !s.CallsOnly(functions...) || s.ReadsCollections():
	case !s.Calls("add") || s.Read.IsNil():
		return model.Claim{Strength: model.Possible, Models: []string{"counter", "g-counter", "pn-counter"}}
	case s.Read.Kind() == history.KindInt:
		name, why := whichCounter(s)
		return model.Claim{Strength: model.Usual, Models: []string{name}, Why: why}
	}
	return model.Claim{}
}

func whichCounter(s *model.Survey) (name, why string) {
	const caveat = " (--model counter forbids stale reads)"
	eventual := Eventual{GrowOnly: !subtracts(s)}.Name()
	switch isJepsens := s.Workload != "" && !s.Maelstrom; {
	case isJepsens:
	case s.MarksFinal:
		return eventual, "it has final reads, as Maelstrom's counters do" + caveat
	case s.Maelstrom && s.Workload == "" || s.IsText && addsLikeMaelstrom(s):
		return eventual, "it adds and reads integers as Maelstrom's counters do" + caveat
	}
	return "counter", "it adds and reads integers"
}

// addsLikeMaelstrom reports whether the deltas are spread over -5 to 4, as its counters draw them. Jepsen's tests add 1.
func addsLikeMaelstrom(s *model.Survey) bool {
	for value := range s.Added {
		if n, isInt := value.Int(); !isInt || n < -5 || n > 4 {
			return false
		}
	}
	return s.Added[history.Int(0)] || len(s.Added) > 2
}

func subtracts(s *model.Survey) bool {
	for value := range s.Added {
		if n, _ := value.Int(); n < 0 {
			return true
		}
	}
	return false
}

func fits(s *model.Survey) bool {
	return s.CallsOnly(functions...) && (s.Read.Kind() == history.KindInt || s.Read.IsNil())
}
