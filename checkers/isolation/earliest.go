package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
)

// earliestFindings counts anomalies, and keeps a witness of the one of each type that ends first in the history.
type earliestFindings []finding

type finding struct {
	anomalyType, summary string
	count, end           int
	proof                *proof
}

func (e earliestFindings) indexOf(anomalyType string) int {
	return slices.IndexFunc(e, func(f finding) bool { return f.anomalyType == anomalyType })
}

func (e earliestFindings) has(anomalyType string) bool { return e.indexOf(anomalyType) >= 0 }

// add takes an anomaly that involves the transactions of some micro-operations. The sentence may add to the proof.
func (e *earliestFindings) add(a *analysis, anomalyType string, sentence func(*proof) string, mops ...int32) {
	if i := e.indexOf(anomalyType); i >= 0 {
		best := &(*e)[i]
		// This one cannot end before the witness that is kept, so it is counted and not put into words.
		if slices.ContainsFunc(mops, func(m int32) bool { return a.positionOf(m) >= best.end }) {
			best.count++
			return
		}
	}
	f := finding{anomalyType: anomalyType, count: 1, proof: a.newProof(nil)}
	f.proof.add(mops...)
	f.summary = sentence(f.proof)
	for _, t := range f.proof.named {
		f.end = max(f.end, a.txns[t].Position())
	}
	e.merge(f)
}

func (e *earliestFindings) merge(findings ...finding) {
	for _, f := range findings {
		i := e.indexOf(f.anomalyType)
		if i < 0 {
			*e = append(*e, f)
			continue
		}
		best := &(*e)[i]
		count := best.count + f.count
		if f.end < best.end {
			*best = f
		}
		best.count = count
	}
}

// anomaly looks at other keys than its own, so it waits until all have been examined.
func (f finding) anomaly() checkers.Anomaly {
	return checkers.Anomaly{Type: f.anomalyType, Summary: f.summary, Count: f.count, Ops: f.proof.ops()}
}
