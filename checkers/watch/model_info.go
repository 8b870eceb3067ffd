package watch

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

var functions = []string{"read", "write", "watch", "next", "progress"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "each watch delivers an unbroken stretch of the revisions",
		Checker:       c,
		SetUp:         func(s model.Setting) checkers.Checker { return Checker{ReadsMayLag: !s.RealTime} },
		Takes:         model.Takes{Levels: true},
		RefusesKey:    true,
		Fields:        []string{overdue.Field},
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
