package echo

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:          c.Name(),
		About:         "each reply has its request's payload",
		Maelstrom:     "echo",
		Checker:       c,
		Functions:     []string{"echo"},
		Meanings:      []model.Meaning{{Anomaly: "wrong-echo", Text: "A reply must carry the payload of its request."}},
		LendsMeanings: true,
	}
}
