package watch

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var functions = []string{"read", "write", "watch", "next", "progress"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "each watch delivers an unbroken stretch of the revisions",
		Checker:       c,
		RefusesKey:    true,
		Functions:     functions,
		Detect:        detect,
		NearestLast:   true,
		Meanings:      meanings,
		LendsMeanings: true,
	}
}

// detect tells a history in which nobody watched from one of a register.
func detect(s *model.Survey) model.Claim {
	switch {
	case !s.CallsOnly("read", "write"):
		return s.ClaimByFunctions(functions)
	case s.FirstValue("write").Field("changes").Kind() == history.KindVector:
		return model.Claim{Strength: model.Distinctive, Why: "its writes are lists of changes"}
	}
	return model.Claim{}
}
