// Package results is what a run leaves behind: its folder, test.json and results.json.
package results

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// FormatVersion is the newest version of the run folder, test.json and results.json.
const FormatVersion = 1

// Results is results.json.
type Results struct {
	Format  int              `json:"format"`
	Verdict checkers.Verdict `json:"verdict"`
	// Runtime is docker or sim, or "none" for a history that was checked on its own.
	Runtime string `json:"runtime"`
	// Source is the file that such a history came from, and Command repeats the run or check.
	Source  string `json:"source,omitempty"`
	Command string `json:"command,omitempty"`
	// Began is the engine's time at 0 of the history's clock, and Addresses has each node's. Only a run in containers has them.
	Began     time.Time         `json:"began,omitzero"`
	Addresses map[string]string `json:"addresses,omitempty"`
	Stats     Stats             `json:"stats"`
	Faults    []Fault           `json:"faults"`
	// Missed are the faults of the plan that could not start in time. The Evidence of each says why.
	Missed []Fault `json:"missed_faults,omitempty"`
	// Basis is what a pass rests on. It is nil if there was no history, or in results from before it was recorded.
	Basis *Basis `json:"basis,omitempty"`
	// Checkers is keyed by the checkers' names.
	Checkers map[string]checkers.Result `json:"checkers"`
	// Notes are about the run itself, such as that it was stopped early.
	Notes []string `json:"notes,omitempty"`
	// LeftOut says what the run had to go without: faults that the engine or an image could not take, or time for which there was no memory.
	LeftOut []string `json:"left_out,omitempty"`
	// Reached counts how often a simulated run passed each of the target's moments, or a swarm run in containers each of its milestones.
	Reached map[string]int `json:"reached,omitempty"`
	// Stalls has the places that were on, those with the most pauses first, and Coverage what ran. Each needs its kind of build.
	Stalls   []Stall   `json:"stalls,omitempty"`
	Coverage *Coverage `json:"coverage,omitempty"`

	// Spec is nil for a history that was checked on its own.
	Spec *Spec `json:"-"`
	// Dir is the run folder, or empty if the run was not saved.
	Dir string `json:"-"`
}

// Stats counts the clients' operations by outcome.
type Stats struct {
	OK   int `json:"ok"`
	Fail int `json:"fail"`
	Info int `json:"info"`
}

// Add counts one outcome.
func (s *Stats) Add(outcome history.Type) {
	switch outcome {
	case history.OK:
		s.OK++
	case history.Fail:
		s.Fail++
	case history.Info:
		s.Info++
	case history.Invoke:
	}
}

// A Fault is one that was applied.
type Fault struct {
	nemesis.Fault
	// Number is its place in the plan, from 1.
	Number int `json:"number"`
	// Started is when it began to be applied, and Stopped when it was over, on the history's clock.
	Started time.Duration `json:"started_ns"`
	Stopped time.Duration `json:"stopped_ns,omitempty"`
	// Futile is set if it found nothing to act on, such as a file to damage or a call to hold, or if its hook failed.
	Futile bool `json:"futile,omitempty"`
	// Evidence shows that it took effect.
	Evidence []string `json:"evidence"`
}

// The function of a nemesis operation is one of these, and then the fault's kind. Its value is a [Fault].
const (
	StartPrefix = "start-"
	StopPrefix  = "stop-"
)

// New returns the results of some checkers on what was recorded.
func New(in checkers.Input, byChecker map[string]checkers.Result) *Results {
	r := &Results{Format: FormatVersion, Runtime: "none", Faults: []Fault{}, Checkers: byChecker}
	var verdicts []checkers.Verdict
	for _, result := range byChecker {
		verdicts = append(verdicts, result.Verdict)
		for i := range result.Anomalies {
			locate(&result.Anomalies[i], in)
		}
	}
	r.Verdict = checkers.Worst(verdicts...)
	h := in.History
	if h == nil {
		return r
	}
	for _, call := range h.Pairing().Calls {
		r.Stats.Add(call.Outcome)
	}
	if 2*len(h.Pairing().Calls) != h.Len() {
		r.addFaults(h)
	}
	r.Basis = r.measureBasis(h)
	if r.Verdict == checkers.Valid {
		r.Notes = r.Basis.warnings(len(r.Faults))
	}
	r.noteMissed()
	return r
}

func (r *Results) noteMissed() {
	const mostTold = 3
	for _, f := range r.Missed[:min(len(r.Missed), mostTold)] {
		r.Notes = append(r.Notes, fmt.Sprintf("Warning: fault %d (%s) was missed: %s.", f.Number, f.Fault, strings.Join(f.Evidence, "; ")))
	}
	if len(r.Missed) > mostTold {
		r.Notes = append(r.Notes, fmt.Sprintf("In all, %s were missed. %s lists them.", words.Count(len(r.Missed), "fault"), ResultsFile))
	}
}

func (r *Results) addFaults(h *history.History) {
	for _, op := range h.All() {
		if !op.IsNemesis() || op.Value.Field("number").IsNil() {
			continue
		}
		text, _ := op.Value.MarshalJSON()
		var f Fault
		if err := json.Unmarshal(text, &f); err != nil {
			continue // another harness's nemesis
		}
		i := slices.IndexFunc(r.Faults, func(started Fault) bool { return started.Number == f.Number })
		switch {
		case op.F == history.FMissed:
			r.Missed = append(r.Missed, f)
		case i >= 0:
			r.Faults[i] = f
		default:
			r.Faults = append(r.Faults, f)
		}
	}
}

// CheckerNames returns the checkers' names, those that users ask about most first.
func (r *Results) CheckerNames() []string {
	last := []string{"atomic-commit", "causal-delivery", "replication", "mido2pl", "checkpoint", "convergence", "liveness"}
	names := slices.Sorted(maps.Keys(r.Checkers))
	slices.SortStableFunc(names, func(a, b string) int { return slices.Index(last, a) - slices.Index(last, b) })
	return names
}

// AnomalyTypes returns every checker's anomaly types, each once.
func (r *Results) AnomalyTypes() []string {
	types := []string{}
	for _, name := range r.CheckerNames() {
		for _, anomaly := range r.Checkers[name].AnomalyTypes {
			if !slices.Contains(types, anomaly) {
				types = append(types, anomaly)
			}
		}
	}
	return types
}
