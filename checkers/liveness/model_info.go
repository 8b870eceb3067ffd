package liveness

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:     c.Name(),
		About:    "every transaction is decided by the end, on site events",
		Checker:  c,
		OnEvents: true,
		DetectEvents: func(seen map[history.EventType]bool) bool {
			return seen[history.EventVote] && seen[history.EventEnd]
		},
		Meanings:      meanings,
		LendsMeanings: true,
	}
}
