// Package finals says whether a run's final reads are the replicas' last word.
package finals

import "github.com/onecopy-harness/onecopy/history"

// CutShortReason is why a checker cannot judge the final reads of a run that was [CutShort].
const CutShortReason = "the run was stopped during its final reads"

// CutShort reports whether a run was stopped during its final reads. The harness repeats those while
// replicas catch up, and then records the run's end, so until that line a replica may just be behind.
func CutShort(h *history.History) bool {
	for position := h.Len() - 1; position >= 0; position-- {
		if op := h.At(position); !op.IsNemesis() {
			return op.Phase == history.PhaseFinal
		} else if op.F == history.FEnd {
			return false
		}
	}
	return false
}
