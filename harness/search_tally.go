package harness

import (
	"cmp"
	"path/filepath"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/results"
)

// A searchTally sums up the runs of a search.
type searchTally struct {
	*results.Search
	known symptom.Known
	// worstTested is the first run with the worst verdict, of those that were not starved or cut short by a known symptom.
	worstTested, firstUntested *results.Results
	untested                   int
}

// add reports whether the run had a violation that is not known.
func (s *searchTally) add(run seedRun, after time.Duration) (isNews bool) {
	if run.results == nil {
		s.Failures = append(s.Failures, results.Failure{Seed: run.seed, After: after, Headline: run.err.Error()})
		return false
	}
	r := s.known.Excuse(run.results)
	isOnlyKnown := r.Verdict != run.results.Verdict
	s.Runs++
	s.Operations += r.Stats.OK
	f := results.Failure{Seed: run.seed, Verdict: r.Verdict, After: after, Headline: r.Headline(), Command: r.Command}
	if run.err != nil {
		f.Headline += " The run broke: " + run.err.Error()
	}
	if saved.HasReport(r.Dir) {
		f.Folder = filepath.Base(r.Dir)
	}
	if run.err != nil || r.Verdict != checkers.Valid && !isOnlyKnown {
		s.Failures = append(s.Failures, f)
	}
	s.group(run, f)
	s.judge(r, isOnlyKnown)
	return r.Verdict == checkers.Invalid
}

// judge lets a search pass in spite of a few starved runs, since it draws faults and time-outs harsh enough to starve a correct system.
// The same goes for runs that a known crash ended before they could be checked.
func (s *searchTally) judge(r *results.Results, isOnlyKnown bool) {
	if isOnlyKnown {
		s.Known++
	} else if isStarved(r) {
		s.Starved++
	}
	switch {
	case isStarved(r) || isOnlyKnown && r.Verdict == checkers.Unknown:
		s.untested++
		s.firstUntested = cmp.Or(s.firstUntested, r)
	case s.worstTested == nil || checkers.Worst(s.worstTested.Verdict, r.Verdict) != s.worstTested.Verdict:
		s.worstTested = r
	}
	s.Worst = cmp.Or(s.shortestWithFirstNews(), s.worstTested)
	if s.Worst == nil || s.Worst.Verdict == checkers.Valid && 2*s.untested >= s.Runs {
		s.Worst = s.firstUntested
	}
	s.Verdict = s.Worst.Verdict
}

func isStarved(r *results.Results) bool {
	for _, result := range r.Checkers {
		if result.Verdict != checkers.Valid && !result.Vacuous {
			return false
		}
	}
	return r.Verdict == checkers.Unknown
}
