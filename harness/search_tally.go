package harness

import (
	"cmp"
	"path/filepath"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/results"
)

// A searchTally sums up the runs of a search.
type searchTally struct {
	*results.Search
	// worstTested is the first run with the worst verdict, of those that were not starved.
	worstTested, firstStarved *results.Results
}

func (s *searchTally) add(run seedRun, after time.Duration) {
	r := run.results
	if r == nil {
		s.Failures = append(s.Failures, results.Failure{Seed: run.seed, After: after, Headline: run.err.Error()})
		return
	}
	s.Runs++
	s.Operations += r.Stats.OK
	s.judge(r)
	if r.Verdict == checkers.Valid && run.err == nil {
		return
	}
	f := results.Failure{Seed: run.seed, Verdict: r.Verdict, After: after, Headline: r.Headline(), Command: r.Command}
	if run.err != nil {
		f.Headline += " The run broke: " + run.err.Error()
	}
	if saved.HasReport(r.Dir) {
		f.Folder = filepath.Base(r.Dir)
	}
	s.Failures = append(s.Failures, f)
}

// judge lets a search pass in spite of a few starved runs, since it draws faults and time-outs harsh enough to starve a correct system.
func (s *searchTally) judge(r *results.Results) {
	switch {
	case isStarved(r):
		s.Starved++
		s.firstStarved = cmp.Or(s.firstStarved, r)
	case s.worstTested == nil || checkers.Worst(s.worstTested.Verdict, r.Verdict) != s.worstTested.Verdict:
		s.worstTested = r
	}
	s.Worst = s.worstTested
	if s.Worst == nil || s.Worst.Verdict == checkers.Valid && 2*s.Starved >= s.Runs {
		s.Worst = s.firstStarved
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
