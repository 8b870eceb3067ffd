package nemesis_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

// countStretches counts the stretches of some length that fit, in the plans of many seeds.
func countStretches(t *testing.T, faults []string, length int, fits func(nemesis.Plan) bool) (count int) {
	for seed := range uint64(20) {
		request := swarmRequest(seed, faults...)
		plan, err := request.Plan()
		require.NoError(t, err)
		require.NoError(t, request.Check(plan))
		for i := range len(plan) - length + 1 {
			if fits(plan[i : i+length]) {
				count++
			}
		}
	}
	return count
}

func TestANodeIsOftenStoppedStraightAfterAnOperatorsTask(t *testing.T) {
	count := countStretches(t, []string{"kill", "compact"}, 2, func(p nemesis.Plan) bool {
		isStraightAfter := p[0].Kind == nemesis.Compact && p[0].Stage == p[1].Stage && slices.Contains(p[1].Waits, nemesis.Wait{Previous: true})
		return isStraightAfter && len(p[0].Nodes) == 1 && slices.Equal(p[0].Nodes, p[1].Nodes)
	})
	require.Greater(t, count, 20)
}

func TestANodeThatWasBehindIsOftenMadeTheLeaderOfAnotherThatIs(t *testing.T) {
	nodes := swarmRequest(0).Nodes
	count := countStretches(t, []string{"pause", "transfer"}, 4, func(p nemesis.Plan) bool {
		if p[1].Kind != nemesis.Transfer || len(p[1].Waits) != 1 || !p[1].Waits[0].Recovery {
			return false
		}
		require.Equal(t, p[0].Nodes, []string{nodes[p[1].Seed]})
		require.Equal(t, nemesis.Follower, p[2].Shape)
		require.GreaterOrEqual(t, p[2].Until.Writes, 50)
		require.Equal(t, nemesis.Wait{Recovery: true}, p[3].Waits[0])
		return true
	})
	require.Greater(t, count, 20)
}

func TestOnlyAStopComesAfterALullWhichNeverWaitsForClients(t *testing.T) {
	count := countStretches(t, []string{"kill", "partition", "delay"}, 1, func(p nemesis.Plan) bool {
		if p[0].Quiet {
			require.Equal(t, nemesis.Kill, p[0].Kind)
			for _, wait := range p[0].Waits {
				require.Equal(t, nemesis.Wait{For: wait.For}, wait)
			}
		}
		return p[0].Quiet
	})
	require.Greater(t, count, 20)
}
