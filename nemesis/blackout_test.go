package nemesis_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestMostSeedsThatMayCrashEveryNodeEndWithThat(t *testing.T) {
	blackouts := func(faults ...string) int {
		return countStretches(t, append([]string{"partition"}, faults...), 1, func(p nemesis.Plan) bool {
			f := p[0]
			if f.Stage > 0 {
				return false
			}
			request := swarmRequest(0)
			require.Equal(t, faults[len(faults)-1], string(f.Kind))
			require.Equal(t, request.Nodes, f.Nodes)
			require.Greater(t, f.At, request.Time-request.Pace)
			require.Equal(t, []nemesis.Wait{{Writes: 1}}, f.Waits)
			return true
		})
	}
	require.InDelta(t, 13, blackouts("power"), 5)
	require.InDelta(t, 13, blackouts("kill"), 5)
	require.InDelta(t, 13, blackouts("kill", "power"), 5)
	for _, fault := range []string{"stop", "power:one", "power:disk"} {
		require.Zero(t, blackouts(fault), fault)
	}
}
