package isolation

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	m := model.Model{
		Name:          string(c.Model),
		Checker:       c,
		SetUp:         c.withSetting,
		Tune:          applyFlags,
		Takes:         model.Takes{Levels: true, LoggedLevels: true, Fast: true},
		RefusesKey:    true,
		Fits:          c.fitsSurvey,
		Meanings:      anomalyMeanings,
		LendsMeanings: true,
	}
	switch c.Model {
	case ListAppend:
		m.About = "transactions on lists"
		m.Maelstrom = "txn-list-append"
		m.Detect = claimTransactions
		m.StartsAt = history.Vector()
	case RWRegister:
		m.About = "transactions on registers"
		m.Maelstrom = "txn-rw-register"
		m.Takes.InitialValue = true
	case Range:
		m.About = "transactions that insert rows and scan ranges"
	}
	return m
}

func (c Checker) withSetting(s model.Setting) checkers.Checker {
	leveled := Checker{Model: c.Model}
	for _, name := range s.Levels {
		leveled.Levels = append(leveled.Levels, Level(name))
	}
	return leveled
}

func applyFlags(checker checkers.Checker, flags model.Flags) checkers.Checker {
	c, isIsolation := checker.(Checker)
	if !isIsolation {
		return checker
	}
	c.Fast = flags.Fast
	if c.Model == RWRegister && !flags.InitialValue.IsNil() {
		c.InitialValue = flags.InitialValue
	}
	return c
}
