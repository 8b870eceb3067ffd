package uniqueids

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "no ID is given twice",
		Maelstrom:     "unique-ids",
		Checker:       c,
		Functions:     []string{"generate"},
		Meanings:      []model.Meaning{{Anomaly: "duplicate-id", Text: "No two requests may be given the same ID."}},
		LendsMeanings: true,
	}
}
