package mido2pl

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "MidO2PL's properties, on site events",
		Checker:       c,
		OnEvents:      true,
		Meanings:      meanings,
		LendsMeanings: true,
	}
}
