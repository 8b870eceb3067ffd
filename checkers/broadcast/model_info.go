package broadcast

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var functions = []string{"read", "broadcast"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "each node's delivery order; without topics, Maelstrom's",
		Maelstrom:     "broadcast",
		Checker:       c,
		SetUp:         func(s model.Setting) checkers.Checker { return Checker{NeedsFinalReads: s.MarksFinalReads} },
		Functions:     functions,
		Detect:        detect,
		Meanings:      []model.Meaning{ending.DataGone},
		LendsMeanings: true,
	}
}

func detect(s *model.Survey) model.Claim {
	if s.CallsOnly("read") && s.ReadsCollections() {
		return model.Claim{Strength: model.Possible}
	}
	return s.ClaimByFunctions(functions)
}
