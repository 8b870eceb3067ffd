package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// claimTransactions claims for all three models.
func claimTransactions(s *model.Survey) model.Claim {
	if !s.Transactional {
		return model.Claim{}
	}
	found, why := whichTransactions(s.History)
	return model.Claim{Strength: model.Usual, Models: []string{string(found)}, Why: why}
}

func whichTransactions(h *history.History) (found Model, why string) {
	switch byWrites, _ := Detect(h); byWrites {
	case ListAppend:
		return ListAppend, "its transactions append"
	case RWRegister:
		return RWRegister, "its transactions write"
	case Range:
		return Range, "its transactions insert or scan"
	}
	for _, op := range h.All() {
		mops, _ := history.AppendMops(nil, op.Value) // what is not a transaction has none
		if slices.ContainsFunc(mops, func(m history.Mop) bool { return m.Value.Kind() == history.KindVector }) {
			return ListAppend, "its transactions only read, and find lists"
		}
	}
	return RWRegister, "its transactions only read"
}

// fitsSurvey also takes transactions that only read, which could be of any model.
func (c Checker) fitsSurvey(s *model.Survey) bool {
	if !s.Transactional {
		return false
	}
	found, writes := Detect(s.History)
	return !writes || found == c.Model
}
