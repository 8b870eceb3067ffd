package linearizable

import (
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
)

// precheck runs the sweep that suits the object. A sweep that finds nothing has shown nothing.
func (o *object) precheck() outcome {
	o.index()
	if o.appends {
		o.proof = o.refuteGets()
	} else {
		o.proof = o.refuteReads()
	}
	if o.proof != nil {
		return outcome{verdict: checkers.Invalid}
	}
	return undecided(outOfSteps)
}

// takeTurn lets Porcupine look for a linearization, and then lets a frontier decide. If that cannot get through
// the whole object either, a window may still refute it. Only a search of the whole object can pass it, so the
// choice of windows affects how soon a violation is found, and nothing else.
func (o *object) takeTurn(l *limits, effort int64) outcome {
	budget := budgetFor(effort, len(o.completed))
	if !o.porcupineFailed {
		m := l.meter(budget / 8)
		s := newPorcupineSearch(o.whole(), firstWidth, m)
		inStretches := effort == firstEffort && len(o.completed) > 2*stretchLength
		if inStretches && s.passesInStretches() || !inStretches && s.passes() {
			return outcome{verdict: checkers.Valid}
		}
		o.porcupineFailed = !inStretches && m.gaveUp != outOfSteps
		o.searchWindowsBefore(l, invokedBy(o.completed, s.furthest), budget/16)
	}
	if o.refuted != nil {
		return outcome{verdict: checkers.Invalid}
	}
	whole := o.whole().decide(l.meter(budget))
	o.refuted = whole.refutation
	if whole.verdict != checkers.Unknown || whole.reason == outOfTime {
		return whole.outcome
	}
	reached := invokedBy(o.completed, whole.furthest)
	o.searchWindowsBefore(l, reached, budget/4)
	o.searchWindowsAfter(l, reached, budget/4)
	if o.refuted != nil {
		return outcome{verdict: checkers.Invalid}
	}
	return whole.outcome
}

// searchWindowsBefore searches ever longer windows that end where the search of the whole got stuck.
func (o *object) searchWindowsBefore(l *limits, reached int, budget int64) {
	m := l.meter(budget)
	for size := 8; o.refuted == nil && m.gaveUp == ""; size *= 2 {
		o.searchWindow(span{o.before(reached - size), o.before(reached)}, m)
		if size >= reached {
			return
		}
	}
}

// searchWindowsAfter searches overlapping windows of what the search of the whole did not get to.
func (o *object) searchWindowsAfter(l *limits, reached int, budget int64) {
	for stride := 16; stride < len(o.completed); stride *= 4 {
		var open []span
		for i := reached/stride*stride - stride; i < len(o.completed); i += stride {
			s := span{o.before(i), o.before(i + 2*stride)}
			if !o.passed[s] {
				open = append(open, s)
			}
		}
		allPassed := true
		for _, s := range open {
			if o.refuted != nil || l.expired() || budget <= 0 {
				return
			}
			m := l.meter(max(budget/int64(len(open)), 64*int64(stride)))
			o.searchWindow(s, m)
			allPassed = allPassed && o.passed[s]
		}
		if !allPassed {
			return // longer windows would be harder still
		}
		budget /= 2
	}
}

// searchWindow records a window's refutation, if it finds one. A window's verdict depends only on its span, so
// one that has passed is not searched again in a later turn.
func (o *object) searchWindow(s span, m *meter) {
	if o.passed[s] {
		return
	}
	if o.passed == nil {
		o.passed = map[span]bool{}
	}
	found := o.window(s).decide(m)
	o.passed[s] = found.verdict == checkers.Valid
	o.refuted = found.refutation
}

// A finding is the outcome of the searches of one window.
type finding struct {
	outcome
	// furthest is the last completion that a search got to.
	furthest   int32
	refutation *refutation
}

// A refutation is a window with no order past one operation, and the width and steps of the search that showed it.
type refutation struct {
	window
	stuck operation
	width int
	steps int64
}

const firstWidth = 2

// decide starts with a narrow search, which is enough to pass nearly every valid history. If that fails, a
// search with unlimitedReuse refutes nearly every invalid one. The rest need wider searches. There are finitely
// many configurations, so some width truncates nothing and gives an exact answer.
func (w window) decide(m *meter) finding {
	widths := []int{firstWidth, unlimitedReuse}
	furthest := w.after
	for i := 0; ; i++ {
		if i == len(widths) {
			widths = append(widths, 4*slices.Max(widths))
		}
		start := m.steps
		f := newFrontier(w, widths[i], m)
		stuck := f.run()
		if stuck != nil && f.width != unlimitedReuse {
			furthest = max(furthest, stuck.call.Complete)
		}
		switch {
		case m.gaveUp != "":
			return finding{outcome: undecided(m.gaveUp), furthest: furthest}
		// A success counts unless it may have used an info operation twice.
		case stuck == nil && (f.width != unlimitedReuse || len(f.kinds) == 0):
			return finding{outcome: outcome{verdict: checkers.Valid}}
		// A failure counts only if nothing but dominated configurations was dropped.
		case stuck != nil && !f.truncated:
			return finding{outcome: outcome{verdict: checkers.Invalid}, refutation: &refutation{w, *stuck, f.width, m.steps - start}}
		}
	}
}
