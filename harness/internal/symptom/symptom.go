// Package symptom tells one failure from another. An old release has several defects, and the first must not hide the rest.
package symptom

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/loglines"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// openings has the types that stand for whatever a node or its target said, each with what precedes that in the summary.
var openings = map[string]string{
	"log-finding": ": ", "node-exit": ": ", "broken-assertion": ": ", "unsettled": ": ", "data-race": ", between ",
}

// Of names a violation's symptom: its type and, if many defects would share that, the first words of what was said.
// Words with digits are left out, so that another node or another index makes no new symptom.
func Of(v results.Violation) string {
	if said := loglines.KindOf(saidIn(v)); said != "" {
		return v.Type + ": " + said
	}
	return v.Type
}

func saidIn(v results.Violation) string {
	opening, isShared := openings[v.Type]
	if !isShared {
		return ""
	}
	_, said, _ := strings.Cut(v.Summary, opening)
	said, _, _ = strings.Cut(said, " Its log may ")
	return said
}

// Known lists the symptoms that are no news. An item is a type, or a type, a colon and some words in a row from what was said.
type Known []string

// Check refuses an item that nothing could ever match, given the test's checkers.
func (k Known) Check(all []checkers.Checker) error {
	for _, item := range k {
		anomalyType, said, hasWords := strings.Cut(item, ":")
		anomalyType = strings.TrimSpace(anomalyType)
		if err := CheckType(anomalyType, all); err != nil {
			return err
		}
		switch _, isShared := openings[anomalyType]; {
		case hasWords && !isShared:
			return fmt.Errorf("the known symptom %q cannot have words; those are for %s", item, words.And(slices.Sorted(maps.Keys(openings))))
		case hasWords && len(loglines.Words(said)) == 0:
			return fmt.Errorf("the known symptom %q needs a word without a digit after its colon", item)
		}
	}
	return nil
}

// CheckType refuses a type of anomaly that no built-in checker has, unless some of the checkers are the user's own.
func CheckType(anomalyType string, all []checkers.Checker) error {
	isOwn := func(c checkers.Checker) bool { return !builtin.Is(c) }
	types := builtin.AnomalyTypes()
	if slices.Contains(types, anomalyType) || anomalyType != "" && slices.ContainsFunc(all, isOwn) {
		return nil
	}
	return words.Unknown("anomaly", anomalyType, types)
}

// Has reports whether a violation is known.
func (k Known) Has(v results.Violation) bool {
	inARow := func(text string) string { return " " + strings.Join(loglines.Words(text), " ") + " " }
	return slices.ContainsFunc(k, func(item string) bool {
		anomalyType, said, hasWords := strings.Cut(item, ":")
		return strings.TrimSpace(anomalyType) == v.Type && (!hasWords || strings.Contains(inARow(saidIn(v)), inARow(said)))
	})
}

// Excuse returns a run's results as they would be without the known violations. It leaves r as it is.
func (k Known) Excuse(r *results.Results) *results.Results {
	if !slices.ContainsFunc(r.Violations(), k.Has) {
		return r
	}
	excused := *r
	excused.Checkers = map[string]checkers.Result{}
	var verdicts []checkers.Verdict
	for name, result := range r.Checkers {
		excused.Checkers[name] = k.excuse(name, result)
		verdicts = append(verdicts, excused.Checkers[name].Verdict)
	}
	excused.Verdict = checkers.Worst(verdicts...)
	return &excused
}

func (k Known) excuse(checker string, result checkers.Result) checkers.Result {
	isKnown := func(a checkers.Anomaly) bool { return k.Has(results.Violation{Checker: checker, Anomaly: a}) }
	if !slices.ContainsFunc(result.Anomalies, isKnown) {
		return result
	}
	result.Anomalies = slices.DeleteFunc(slices.Clone(result.Anomalies), isKnown)
	result.AnomalyTypes = []string{}
	for _, anomaly := range result.Anomalies {
		result.AnomalyTypes = append(result.AnomalyTypes, anomaly.Type)
	}
	if len(result.Anomalies) == 0 {
		result.Verdict = checkers.Valid
		result.Summary = "only known symptoms"
	}
	return result
}
