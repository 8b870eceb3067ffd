package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Headline gives the verdict: the earliest violation and its circumstances, or what a pass rests on.
func (r *Results) Headline() string {
	if violations := r.Violations(); len(violations) > 0 {
		return printable(strings.TrimSpace("Invalid: " + violations[0].Summary + " " + r.Circumstances(violations[0].Anomaly)))
	}
	names := slices.DeleteFunc(r.CheckerNames(), func(name string) bool { return r.Checkers[name].Verdict != r.Verdict })
	switch r.Verdict {
	case checkers.Invalid:
		return "Invalid: " + words.And(names) + " found a violation."
	case checkers.Unknown:
		return "Unknown: no violation was found, but " + words.And(names) + " could not decide" + r.tellDoubt(names) + "."
	default:
		return "Valid: no violation" + r.tellBasis() + "."
	}
}

// tellDoubt gives the first reason that some checkers have, since a sweep or a search shows no more of a run than its headline.
func (r *Results) tellDoubt(names []string) string {
	for _, name := range names {
		if reason, _, _ := strings.Cut(r.Checkers[name].Reason, "\n"); reason != "" {
			return ": " + printable(strings.TrimSuffix(reason, "."))
		}
	}
	return ""
}

func (r *Results) tellBasis() string {
	basis := cmp.Or(r.Basis, &Basis{OK: r.Stats.OK})
	if r.Stats == (Stats{}) {
		return ""
	}
	text := " in " + words.Count(basis.OK, "successful operation")
	if basis.Attempted > basis.OK {
		text += " of " + words.Number(basis.Attempted)
	}
	faults := words.Count(len(r.Faults), "fault")
	switch {
	case r.Basis != nil && len(r.Faults) > 0:
		return fmt.Sprintf("%s, with %s of them during %s", text, words.Number(basis.DuringFaults), faults)
	case r.Spec != nil:
		return text + " under " + faults
	}
	return text
}

// A Violation is an anomaly, and the checker that found it.
type Violation struct {
	Checker string
	checkers.Anomaly
}

// Violations returns every checker's anomalies, the earliest first, since later ones are often its consequences.
func (r *Results) Violations() []Violation {
	var all []Violation
	for _, name := range r.CheckerNames() {
		for _, anomaly := range r.Checkers[name].Anomalies {
			anomaly.Summary = cmp.Or(anomaly.Summary, name+" found "+anomaly.Type+".")
			all = append(all, Violation{name, anomaly})
		}
	}
	slices.SortStableFunc(all, func(a, b Violation) int {
		if a.Time != 0 || b.Time != 0 {
			byTime := cmp.Compare(cmp.Or(a.Time, math.MaxInt64), cmp.Or(b.Time, math.MaxInt64))
			return cmp.Or(byTime, strings.Compare(a.Node, b.Node), cmp.Compare(a.lastEvent(), b.lastEvent()))
		}
		return cmp.Compare(a.lastLine(), b.lastLine())
	})
	return all
}

// lastEvent orders the anomalies that one step of a node brought about.
func (v Violation) lastEvent() (seq int64) {
	for _, event := range v.Events {
		if event.Offending && event.Site == v.Node {
			seq = max(seq, event.Seq)
		}
	}
	return cmp.Or(seq, math.MaxInt64)
}

// lastLine orders the anomalies of a history that has no times.
func (v Violation) lastLine() int {
	if len(v.Ops) == 0 {
		return math.MaxInt
	}
	return slices.MaxFunc(v.Ops, func(a, b checkers.OpRef) int { return a.Position - b.Position }).Position
}

// Circumstances says when and where an anomaly showed, under which faults, and what had just happened to its nodes.
// It is empty if none of that is known.
func (r *Results) Circumstances(anomaly checkers.Anomaly) string {
	var text string
	if anomaly.Time != 0 {
		text = fmt.Sprintf(" at %.2f s", anomaly.Time.Seconds())
	}
	if anomaly.Node != "" {
		text += " on " + anomaly.Node
	}
	switch {
	case text == "":
		return ""
	case anomaly.Time != 0 && len(r.Faults) > 0:
		text += ", " + r.FaultsAt(anomaly.Time)
	case r.Spec != nil && len(r.Faults) == 0:
		text += ", with no fault"
	}
	if !slices.ContainsFunc(anomaly.Events, func(e checkers.EventRef) bool { return e.Type == history.EventEnd }) {
		return strings.TrimSpace("This was" + text + ". " + r.lately(anomaly))
	}
	// What never happened is dated by what called for it, and a later fault may be what prevented it.
	if next := slices.IndexFunc(r.Faults, func(f Fault) bool { return f.Started > anomaly.Time }); next >= 0 && anomaly.Time != 0 {
		f := r.Faults[next]
		text += fmt.Sprintf("; fault %d (%s) followed at %.2f s", f.Number, f.Fault, f.Started.Seconds())
	}
	return "This began" + text + "."
}

// FaultsAt says which faults were in force at a time, or else which came before. It is empty if the run had none.
func (r *Results) FaultsAt(at time.Duration) string {
	var during []string
	after := ""
	for _, f := range r.Faults {
		name := fmt.Sprintf("fault %d (%s)", f.Number, f.Fault)
		switch {
		case f.Started > at:
		case f.Stopped == 0 || at <= f.Stopped:
			during = append(during, name)
		default:
			after = "after " + name
		}
	}
	if len(during) > 0 {
		return "during " + words.And(during)
	}
	if len(r.Faults) > 0 {
		return cmp.Or(after, "before any fault")
	}
	return ""
}
