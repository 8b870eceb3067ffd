package counter

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:            c.Name(),
		About:           "reads within the bounds of the additions",
		Checker:         c,
		StartsAt:        history.Int(0),
		PassesIfVacuous: true,
		Functions:       functions,
		Detect:          detect,
	}
}

// AsModel describes the checker to onecopy's commands.
func (c Eventual) AsModel() checkers.Model {
	about := "the same, with decrements"
	if c.GrowOnly {
		about = "Maelstrom's counter: final reads have the sum"
	}
	return model.Model{
		Name:      c.Name(),
		About:     about,
		Maelstrom: c.Name(),
		Checker:   c,
		SetUp: func(s model.Setting) checkers.Checker {
			return Eventual{GrowOnly: c.GrowOnly, Unmarked: s.IsText && !s.MarksFinalReads}
		},
		StartsAt:      history.Int(0),
		Fits:          fits,
		Meanings:      eventualMeanings,
		LendsMeanings: true,
	}
}
