package harness

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/results"
)

func TestAFewStarvedRunsDoNotDecideASearch(t *testing.T) {
	kinds := map[rune]checkers.Result{
		'v': {Verdict: checkers.Valid}, 'i': {Verdict: checkers.Invalid}, 'u': checkers.Unknownf("time ran out"), 's': checkers.NothingCommitted(),
	}
	for runs, want := range map[string]checkers.Verdict{
		"svv": checkers.Valid, "s": checkers.Unknown, "vs": checkers.Unknown, "vvu": checkers.Unknown, "ssi": checkers.Invalid,
	} {
		tally := searchTally{Search: new(results.Search)}
		for _, kind := range runs {
			tally.add(seedRun{results: results.New(checkers.Input{}, map[string]checkers.Result{"c": kinds[kind]})}, 0)
		}
		require.Equal(t, want, tally.Verdict, runs)
	}
}

func TestTheShortestRunIsTheOneThatShowsItsSymptomSoonest(t *testing.T) {
	tally := searchTally{Search: new(results.Search)}
	for seed, at := range []time.Duration{5, 0, 2, 3} {
		lost := checkers.Result{Verdict: checkers.Invalid, Anomalies: []checkers.Anomaly{{Type: "lost", Time: at}}}
		tally.add(seedRun{seed: uint64(seed), results: &results.Results{Verdict: checkers.Invalid, Checkers: map[string]checkers.Result{"c": lost}}}, 0)
	}
	require.EqualValues(t, 2, tally.Symptoms[0].Shortest.Seed)
}
