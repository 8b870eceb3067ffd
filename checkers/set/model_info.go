package set

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	m := model.Model{Name: c.Name(), Checker: c, Meanings: []model.Meaning{ending.DataGone}, LendsMeanings: true}
	if c.Full {
		m.About = "every element through every read"
		m.SetUp = func(s model.Setting) checkers.Checker { return Checker{Full: true, Linearizable: s.RealTime} }
		m.Takes.Levels = true
	} else {
		m.About = "the last read has every element"
		m.Functions = functions
		m.Detect = detect
	}
	return m
}

// AsModel describes the checker to onecopy's commands.
func (c Eventual) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "Maelstrom's set: nothing is missing in the end",
		Maelstrom:     "g-set",
		Checker:       c,
		SetUp:         func(s model.Setting) checkers.Checker { return Eventual{NeedsFinalReads: s.MarksFinalReads} },
		Fits:          fits,
		Meanings:      []model.Meaning{ending.DataGone},
		LendsMeanings: true,
	}
}
