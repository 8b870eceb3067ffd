package nemesis_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestEveryNodeIsOftenStoppedInTurnButNotWhileTheClusterIsStuck(t *testing.T) {
	request := swarmRequest(0)
	rolls := func(fault string) int {
		return countStretches(t, []string{fault}, len(request.Nodes), func(p nemesis.Plan) bool {
			var nodes []string
			for i, f := range p {
				if f.For != request.Pace/100 || i > 0 && f.Stage == p[i-1].Stage {
					return false
				}
				nodes = append(nodes, f.Nodes...)
			}
			slices.Sort(nodes)
			return slices.Equal(nodes, request.Nodes) && slices.Contains(p[1].Waits, nemesis.Wait{Writes: 1})
		})
	}
	for _, fault := range []string{"kill", "power", "kill:disk", "kill:after-vote", "stop"} {
		require.Greater(t, rolls(fault), 40, fault)
	}
	for _, fault := range []string{"pause", "kill:leader", "truncate"} {
		require.Zero(t, rolls(fault), fault)
	}
}
