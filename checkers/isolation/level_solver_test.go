package isolation

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/synth"
)

func graphOf(t *testing.T, h *history.History) *graph {
	t.Helper()
	a, err := analyse(h, RWRegister)
	require.NoError(t, err)
	return newGraph(a, a.deps)
}

func TestASearchThatIsOftenInterruptedEndsAsOneThatIsNot(t *testing.T) {
	outcomes := map[status]int{}
	for seed := range uint64(20) {
		behaviour := []synth.Isolation{synth.Serializable, synth.Snapshot}[seed%2]
		h := synth.Config{Registers: true, Isolation: behaviour, Txns: 60, Clients: 8, Seed: seed}.History()
		g := graphOf(t, h)
		for _, r := range rules {
			_, whole := g.begin(r.rule, false)
			_, piecemeal := g.begin(r.rule, false)
			if whole == nil || r.strength < snapshot {
				continue
			}
			var d decision
			for d.status == undecided {
				d = piecemeal(newBudget(t.Context(), 500))
				outcomes[d.status]++
			}
			require.Equal(t, whole(newBudget(t.Context(), math.MaxInt)).status, d.status, "seed %d at %s", seed, r.level)
			if d.status == met {
				require.NoError(t, g.certify(r, d).Verify(h))
			}
		}
	}
	require.Positive(t, outcomes[undecided])
	require.Positive(t, outcomes[met])
}

func TestAWeakLevelIsNotSearchedForWhenAStrongerOneHolds(t *testing.T) {
	g := graphOf(t, synth.Config{Registers: true, Txns: 500, Clients: 10}.History())
	weak, err := findRule(string(SnapshotIsolation))
	require.NoError(t, err)
	s := g.decideLevels(t.Context(), []namedRule{weak}, false)
	require.Equal(t, map[rule]bool{{strength: serial, ordering: realtimeOrder}: true}, s.begun)
	require.NoError(t, g.certify(weak, s.of(weak.rule)).Verify(g.history))
}

func TestLevelsThatNeedNoSearchAreDecidedWhenTheTimeIsUp(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	h := synth.Config{Registers: true, Txns: 2000, Clients: 10}.History()
	result, err := Checker{Model: RWRegister}.Check(ended, checkers.Input{History: h})
	require.NoError(t, err)
	require.Equal(t, checkers.Unknown, result.Verdict)
	require.Subset(t, result.Levels.Meets, []string{"causal", "read-atomic", "strong-read-committed"})
}
