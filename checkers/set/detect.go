package set

import (
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var functions = []string{"read", "add"}

// detect claims for all three sets. It tells Maelstrom's, whose reads may be stale, from Jepsen's.
func detect(s *model.Survey) model.Claim {
	switch {
	case !s.CallsOnly(functions...):
	case s.Calls("add") && s.ReadsCollections():
		name, why := whichSet(s)
		return model.Claim{Strength: model.Usual, Models: []string{name}, Why: why}
	case s.ReadsCollections() || s.Calls("add") && s.Read.IsNil():
		return model.Claim{Strength: model.Possible, Models: []string{"set", "set-full", "g-set"}}
	}
	return model.Claim{}
}

func whichSet(s *model.Survey) (name, why string) {
	const caveat = " (--model set-full forbids stale reads)"
	switch {
	case s.MostReads == 1:
		return "set", "it adds elements, and reads them once"
	case s.HasLevels:
	case s.MarksFinal:
		return "g-set", "it adds elements, and has final reads as Maelstrom's sets do" + caveat
	case s.Read.Kind() == history.KindVector && s.EndsInRead && !s.NamesNodes && addsInTurn(s):
		return "g-set", "it adds 0, 1, 2 and so on, and reads lists, as Maelstrom's g-set does" + caveat
	}
	return "set-full", "it adds elements, and reads them more than once"
}

// addsInTurn reports whether the adds are of 0, 1, 2 and so on, as Maelstrom's g-set makes them.
func addsInTurn(s *model.Survey) bool {
	for n := range int64(s.Adds) {
		if !s.Added[history.Int(n)] {
			return false
		}
	}
	return true
}

func fits(s *model.Survey) bool {
	return s.CallsOnly(functions...) && s.Read.Kind() != history.KindInt
}
