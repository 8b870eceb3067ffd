package nemesis_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestMostSeedsThatMayCutAllPowerEndWithThat(t *testing.T) {
	blackouts := func(fault string) int {
		return countStretches(t, []string{"partition", fault}, 1, func(p nemesis.Plan) bool {
			f := p[0]
			if f.Stage > 0 {
				return false
			}
			request := swarmRequest(0)
			require.Equal(t, nemesis.Power, f.Kind)
			require.Equal(t, request.Nodes, f.Nodes)
			require.Greater(t, f.At, request.Time-request.Pace)
			require.Equal(t, []nemesis.Wait{{Writes: 1}}, f.Waits)
			return true
		})
	}
	require.InDelta(t, 13, blackouts("power"), 5)
	for _, fault := range []string{"kill", "power:one", "power:disk"} {
		require.Zero(t, blackouts(fault), fault)
	}
}
