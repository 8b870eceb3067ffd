package check_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/synth/served"
)

func servedInput(m served.Model, seed uint64, damage served.Damage) check.Input {
	var b history.Builder
	for op := range m.Ops(50+20*int(seed), seed, damage) {
		b.Add(op)
	}
	return check.Input{Input: checkers.Input{History: b.History()}}
}

func TestEveryModelOfOperationsHasAServer(t *testing.T) {
	for _, m := range builtin.Models() {
		require.Equal(t, !m.OnEvents, slices.ContainsFunc(served.Models, func(s served.Model) bool { return s.Name == m.Name }), m.Name)
	}
}

func TestNoDamagedHistoryStaysValid(t *testing.T) {
	for _, m := range served.Models {
		t.Run(m.Name, func(t *testing.T) {
			options := check.Options{Model: m.Name}
			for seed := range uint64(12) {
				r, _, err := options.Check(t.Context(), servedInput(m, seed, served.None))
				require.NoError(t, err)
				require.Equal(t, checkers.Valid, r.Verdict, "seed %d: %+v", seed, r.Checkers)
				for _, damage := range served.Damages {
					if slices.Contains(m.Immune, damage) {
						continue
					}
					r, _, err := options.Check(t.Context(), servedInput(m, seed, damage))
					if err != nil {
						require.ErrorAs(t, err, new(*history.InputError))
						require.NotEqual(t, served.DroppedWrite, damage, "%v", err)
						continue
					}
					require.NotEqual(t, checkers.Valid, r.Verdict, "seed %d: %s", seed, damage)
				}
			}
		})
	}
}
