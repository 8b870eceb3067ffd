package linearizable_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
)

func check(ctx context.Context, t testing.TB, c linearizable.Checker, h *history.History) checkers.Result {
	t.Helper()
	result, err := c.Check(ctx, checkers.Input{History: h})
	require.NoError(t, err)
	return result
}

var register = linearizable.Checker{Model: linearizable.CASRegister}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 3)) }

// With each indeterminate operation open for ever, Porcupine does not finish on such histories.
func TestHundredsOfIndeterminateOperations(t *testing.T) {
	for _, s := range []shape{
		{model: linearizable.CASRegister, ops: 3000, clients: 5, values: 5, infoShare: 0.1},
		{model: linearizable.KV, ops: 3000, clients: 5, infoShare: 0.2},
	} {
		h := style{}.write(generate(s, seeded(1)))
		require.Equal(t, checkers.Valid, check(t.Context(), t, linearizable.Checker{Model: s.model}, h).Verdict)
	}
}

// tangle is invalid, but only a search of every subset of its pairs of operations shows that.
func tangle(key string) []string {
	lines := []string{fmt.Sprintf("0 ok write [%s 0]", key)}
	for _, step := range []string{"invoke", "ok"} {
		for i := 1; i <= 30; i++ {
			lines = append(lines,
				fmt.Sprintf("%d %s cas [%s [0 %d]]", i, step, key, i),
				fmt.Sprintf("%d %s cas [%s [%d 0]]", 30+i, step, key, i))
		}
		lines = append(lines, fmt.Sprintf("70 %s cas [%s [0 50]]", step, key), fmt.Sprintf("71 %s cas [%s [0 51]]", step, key))
	}
	return lines
}

// race is invalid, and takes a short search.
func race(key string) []string {
	const lines = "0 ok write [K 70];0 invoke cas [K [70 71]];1 ok cas [K [70 72]];0 ok cas [K [70 71]]"
	return strings.Split(strings.ReplaceAll(lines, "K", key), ";")
}

func TestLimitsGiveUnknown(t *testing.T) {
	hard := notation.History(tangle(":a")...)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.Contains(t, check(ended, t, register, hard).Reason, "time ran out")
	small := linearizable.Checker{Model: linearizable.CASRegister, MemoryLimit: 1 << 20}
	require.Contains(t, check(t.Context(), t, small, hard).Reason, "memory limit")
}

func TestHardKeysDoNotStarveAnother(t *testing.T) {
	result := check(t.Context(), t, register, notation.History(slices.Concat(tangle(":a"), tangle(":b"), tangle(":c"), race(":d"))...))
	require.Contains(t, result.Anomalies[0].Summary, "on key :d")
	require.Len(t, result.Anomalies[0].Ops, 2)
}

func TestAViolationIsFoundBeyondAHardStretch(t *testing.T) {
	calm := slices.Repeat([]string{"0 ok write [:a 60]"}, 100)
	result := check(t.Context(), t, register, notation.History(slices.Concat(tangle(":a"), calm, race(":a"), calm)...))
	require.Equal(t, checkers.Invalid, result.Verdict)
	require.Len(t, result.Anomalies[0].Ops, 2)
}

func TestVisualizationKeepsMarkupAsText(t *testing.T) {
	result := check(t.Context(), t, register, notation.History(`0 ok write "<img src=x>"`, "0 ok read 1"))
	var page strings.Builder
	require.NoError(t, result.Attachments[0].Write(&page))
	require.Contains(t, page.String(), "‹img src=x›")
	require.NotContains(t, page.String(), `\u003cimg`)
}

func TestAPassInStretchesAgreesWithTheFrontier(t *testing.T) {
	var passed, invalid int
	for seed := range uint64(60) {
		s := shape{model: linearizable.CASRegister, ops: 3000, clients: 4, values: 5, infoShare: 0.002, lieShare: 0.0006}
		if seed%2 == 0 {
			s.model = linearizable.KV
			s.values = 0
			s.lieShare = 0.0003
		}
		c := linearizable.Checker{Model: s.model}
		h := style{}.write(generate(s, seeded(seed)))
		exact, err := c.SearchOnly(h, seeded(seed))
		require.NoError(t, err)
		if c.PassesInStretches(h) {
			require.Equal(t, checkers.Valid, exact.Verdict, "seed %d", seed)
			passed++
		} else if exact.Verdict == checkers.Invalid {
			invalid++
		}
	}
	require.Greater(t, passed, 10)
	require.Greater(t, invalid, 10)
}
