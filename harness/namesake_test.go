package harness_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
)

func TestAProgramsCheckerKeepsItsNameAndTheBuiltInStillRuns(t *testing.T) {
	own := checkers.Func("isolation", func(context.Context, checkers.Input) (checkers.Result, error) {
		return checkers.Result{Verdict: checkers.Valid, Summary: "mine"}, nil
	})
	r, err := harness.Run(t.Context(), harness.Test{
		Target:   refdbWith(t, "bug=dirty-reads"),
		Checkers: []checkers.Checker{own},
		Runtime:  harness.Sim,
		Time:     time.Second,
		Out:      t.TempDir(),
	})
	require.NoError(t, err)
	require.Equal(t, "mine", r.Checkers["isolation"].Summary)
	require.Equal(t, checkers.Invalid, r.Checkers["built-in-isolation"].Verdict)
}
