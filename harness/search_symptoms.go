package harness

import (
	"cmp"
	"math"
	"os"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/results"
)

// group counts a run under each of its symptoms. A search that goes on may meet one defect hundreds
// of times, so a run keeps its folder only for as long as it is the shortest to show some symptom.
func (s *searchTally) group(run seedRun, f results.Failure) {
	r := run.results
	var spare []*results.Results
	var counted []string
	for _, v := range r.Violations() {
		name := symptom.Of(v)
		if slices.Contains(counted, name) {
			continue // two checkers have seen it
		}
		counted = append(counted, name)
		group := s.symptomCalled(name, s.known.Has(v), f.After)
		group.Runs++
		if group.Run != nil && !showsSooner(name, r, group.Run) {
			spare = append(spare, r)
			continue
		}
		if group.Run != nil {
			spare = append(spare, group.Run)
		}
		group.Run = r
		group.Shortest = f
		group.Shortest.Verdict = checkers.Invalid
		group.Shortest.Headline = v.Summary + " " + r.Circumstances(v.Anomaly)
	}
	for _, other := range spare {
		s.dropUnlessShortest(other)
	}
}

// symptomCalled keeps apart a known symptom and a new one that differ only beyond the words of their name.
func (s *searchTally) symptomCalled(name string, isKnown bool, after time.Duration) *results.Symptom {
	i := slices.IndexFunc(s.Symptoms, func(group results.Symptom) bool { return group.Name == name && group.IsKnown == isKnown })
	if i < 0 {
		i = len(s.Symptoms)
		s.Symptoms = append(s.Symptoms, results.Symptom{Name: name, IsKnown: isKnown, First: after})
	}
	return &s.Symptoms[i]
}

func showsSooner(name string, r, other *results.Results) bool {
	when := func(r *results.Results) time.Duration {
		all := r.Violations()
		first := slices.IndexFunc(all, func(v results.Violation) bool { return symptom.Of(v) == name })
		return cmp.Or(all[first].Time, math.MaxInt64)
	}
	return cmp.Or(cmp.Compare(when(r), when(other)), cmp.Compare(r.Stats.OK, other.Stats.OK)) < 0
}

func (s *searchTally) dropUnlessShortest(r *results.Results) {
	if r.Dir == "" || slices.ContainsFunc(s.Symptoms, func(group results.Symptom) bool { return group.Run == r }) {
		return
	}
	_ = os.RemoveAll(r.Dir) // a stray folder does no harm
	r.Dir = ""
	for i, f := range s.Failures {
		if f.Seed == r.Spec.Seed {
			s.Failures[i].Folder = ""
		}
	}
}

// shortestWithFirstNews is nil if every symptom is known.
func (s *searchTally) shortestWithFirstNews() *results.Results {
	for _, group := range s.Symptoms {
		if !group.IsKnown {
			return s.known.Excuse(group.Run)
		}
	}
	return nil
}
