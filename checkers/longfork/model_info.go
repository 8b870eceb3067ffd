package longfork

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:       c.Name(),
		About:      "no two reads see writes in opposite orders",
		Checker:    c,
		RefusesKey: true,
		Detect:     detect,
	}
}

// detect claims nothing if a level was asked for, since this checker has none.
func detect(s *model.Survey) model.Claim {
	if !s.Transactional || s.HasLevels || !isLongFork(s.History) {
		return model.Claim{}
	}
	return model.Claim{Strength: model.Distinctive, Why: "each write is to a new key, and each read is of several"}
}

// isLongFork knows Jepsen's test by its shape: each write sets a new key, and each read has several.
func isLongFork(h *history.History) bool {
	written := map[history.Value]bool{}
	for _, call := range h.Pairing().Calls {
		op := h.At(call.Request())
		mops, _ := history.AppendMops(nil, op.Value) // what is not a transaction has none
		switch {
		case op.F == "write" && len(mops) == 1 && mops[0].F == history.MopWrite && !written[mops[0].Key]:
			written[mops[0].Key] = call.Outcome != history.Fail
		case op.F != "read" || len(mops) < 2 || slices.ContainsFunc(mops, func(m history.Mop) bool { return m.F != history.MopRead }):
			return false
		}
	}
	return true
}
