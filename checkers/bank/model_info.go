package bank

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var functions = []string{"read", "transfer", "init"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:       c.Name(),
		About:      "transfers that keep the total",
		Checker:    c,
		Tune:       tune,
		Takes:      model.Takes{BankFlags: true},
		RefusesKey: true,
		Functions:  functions,
		Detect:     detect,
	}
}

func tune(checker checkers.Checker, flags model.Flags) checkers.Checker {
	c, isBank := checker.(Checker)
	if !isBank {
		return checker
	}
	c.Total = flags.BankTotal
	c.AllowNegative = c.AllowNegative || flags.AllowNegative
	return c
}

func detect(s *model.Survey) model.Claim {
	if s.CallsOnly("read") && s.Read.Kind() == history.KindMap {
		return model.Claim{Strength: model.Usual, Why: "its reads return maps"}
	}
	return s.ClaimByFunctions(functions)
}
