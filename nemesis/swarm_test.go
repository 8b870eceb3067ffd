package nemesis_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func swarmRequest(seed uint64, faults ...string) nemesis.Request {
	return nemesis.Request{
		Faults: faults, Nodes: []string{"n1", "n2", "n3", "n4"}, Time: time.Minute, Pace: 8 * time.Second, Seed: seed, Swarm: true,
		Abilities: nemesis.Abilities{InContainers: true, HasLeader: true, Refused: map[nemesis.Kind]string{nemesis.Upgrade: "no image"}},
	}
}

func TestEachSeedHasAFewFaultsAndTogetherTheyHaveAllButDamage(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(200) {
		request := swarmRequest(seed)
		request.Custom = []nemesis.Kind{"own"}
		few := request.Few(seed)
		require.InDelta(t, 5.5, len(few), 3.5)
		for _, name := range few {
			seen[name] = true
		}
	}
	for _, entry := range nemesis.Menu() {
		require.Equal(t, !entry.Kind.Damages() && entry.Kind != nemesis.Upgrade, seen[string(entry.Kind)], entry.Kind)
	}
	require.True(t, seen["own"] && seen["kill:disk"] && seen["power:disk"])
}

func TestEverySeedUpgradesIfItCan(t *testing.T) {
	for seed := range uint64(20) {
		request := swarmRequest(seed)
		request.Refused = nil
		require.Contains(t, request.Few(seed), "upgrade")
	}
}

func TestASwarmPlanSpansOrdersOfMagnitudeAndFollowsTheCluster(t *testing.T) {
	var lengths []time.Duration
	shapes := map[string]bool{}
	var overlaps, recoveries, byWrites int
	for seed := range uint64(30) {
		request := swarmRequest(seed, "partition", "kill", "power:disk")
		plan, err := request.Plan()
		require.NoError(t, err)
		require.NoError(t, request.Check(plan))
		for i, f := range plan {
			lengths = append(lengths, f.For)
			shapes[f.Shape] = true
			require.Equal(t, f.IsAimed(), len(f.Nodes)+len(f.Cuts) == 0)
			switch {
			case i > 0 && plan[i-1].Stage == f.Stage:
				overlaps++
			case f.Waits[0].For > 0:
				recoveries++
			case i > 0 && f.For == request.Pace/100 && plan[i-1].For == f.For && !f.Waits[0].Recovery:
				require.Contains(t, f.Waits, nemesis.Wait{Writes: 1}, "a roll waits for a write")
			case f.Stage > 1:
				require.True(t, f.Waits[0].Recovery, "an episode waits for the cluster")
			}
			if f.Until != nil {
				byWrites++
				require.Positive(t, f.Until.AtMost)
			}
		}
	}
	require.Less(t, slices.Min(lengths), 250*time.Millisecond)
	require.Greater(t, slices.Max(lengths), 20*time.Second, "a slow target's pace is not cut down")
	require.Positive(t, min(overlaps, recoveries, byWrites))
	for _, shape := range []string{nemesis.Leader, nemesis.Follower, nemesis.Elected, nemesis.Behind, nemesis.Restarted, nemesis.RareLog, nemesis.All} {
		require.True(t, shapes[shape], shape)
	}
}

func TestAPowerCutTakesEveryNodeFarMoreOftenThanAKill(t *testing.T) {
	outages := func(fault string) (count int) {
		for seed := range uint64(50) {
			plan, err := swarmRequest(seed, fault).Plan()
			require.NoError(t, err)
			count += len(slices.DeleteFunc(plan, func(f nemesis.Fault) bool { return f.Shape != nemesis.All }))
		}
		return count
	}
	require.Greater(t, outages("power"), outages("kill")*3/2)
}

func TestASwarmPlanKeepsToAShapeThatWasNamed(t *testing.T) {
	plan, err := swarmRequest(1, "pause:majority").Plan()
	require.NoError(t, err)
	require.NotEmpty(t, plan)
	for _, f := range plan {
		require.Len(t, f.Nodes, 3)
	}
}

func TestAnAimedShapeNeedsWhatItGoesBy(t *testing.T) {
	for name, want := range map[string]string{"kill:follower": "no leader", "kill:elected": "no leader", "transfer": "no leader", "kill:rare-log": "no log"} {
		request := swarmRequest(1, name)
		request.Abilities = nemesis.Abilities{}
		_, err := request.Plan()
		require.ErrorContains(t, err, want, name)
	}
}

func TestAMildFaultGoesBesideAnotherUnlessItIsAlone(t *testing.T) {
	plan, err := swarmRequest(1, "kill", "delay").Plan()
	require.NoError(t, err)
	kinds := map[int][]nemesis.Kind{}
	for _, f := range plan {
		kinds[f.Stage] = append(kinds[f.Stage], f.Kind)
	}
	for _, ofStage := range kinds {
		require.Contains(t, ofStage, nemesis.Kill)
	}
	require.True(t, slices.ContainsFunc(plan, func(f nemesis.Fault) bool { return f.Kind == nemesis.Delay }))

	plan, err = swarmRequest(1, "delay").Plan()
	require.NoError(t, err)
	require.NotEmpty(t, plan)
}

func TestAPartitionResetsOnlyWhenAskedOrInASwarm(t *testing.T) {
	resets := func(request nemesis.Request) (with, without int) {
		plan, err := request.Plan()
		require.NoError(t, err)
		require.NoError(t, request.Check(plan))
		for _, f := range plan {
			if f.Resets {
				with++
			}
		}
		return with, len(plan) - with
	}
	with, without := resets(swarmRequest(1, "partition"))
	require.Positive(t, min(with, without))

	even := swarmRequest(1, "partition")
	even.Swarm = false
	with, _ = resets(even)
	require.Zero(t, with)
	even.Faults = []string{"partition:leader:reset"}
	_, without = resets(even)
	require.Zero(t, without)

	even.InContainers = false
	_, err := even.Plan()
	require.ErrorContains(t, err, "only a node in a container has connections")
}

func TestSomeSeedsChaseTheLeaderIfThereIsOne(t *testing.T) {
	chasing := func(hasLeader bool, name string) (seeds int) {
		for seed := range uint64(20) {
			request := swarmRequest(seed, name)
			request.HasLeader = hasLeader
			plan, err := request.Plan()
			require.NoError(t, err)
			i := slices.IndexFunc(plan, func(f nemesis.Fault) bool { return f.Until != nil && f.Until.Next })
			if i >= 0 {
				seeds++
				require.Equal(t, nemesis.Leader, plan[i].Shape)
				require.Equal(t, plan[i].Stage, plan[i+1].Stage)
				require.True(t, plan[i+1].Waits[0].Previous)
			}
		}
		return seeds
	}
	require.InDelta(t, 10, chasing(true, "partition"), 9)
	require.Zero(t, chasing(false, "partition"))
	require.Zero(t, chasing(true, "partition:leader"))
}

func TestARelapseStrikesTheSameNodeEverLaterInItsRecovery(t *testing.T) {
	longest := 0
	for seed := range uint64(10) {
		request := swarmRequest(seed, "partition")
		request.HasLeader = false
		plan, err := request.Plan()
		require.NoError(t, err)
		length := 0
		for i, f := range plan[1:] {
			length++
			if f.Shape != nemesis.Restarted || f.Waits[0].For <= plan[i].Waits[0].For {
				length = 0
			}
			longest = max(longest, length)
		}
	}
	require.GreaterOrEqual(t, longest, 8)
}

func TestAnOperatorActsWhileANodeIsAwayAndCompactsAsARoutine(t *testing.T) {
	var meanwhile, routines int
	for seed := range uint64(20) {
		plan, err := swarmRequest(seed, "pause", "compact").Plan()
		require.NoError(t, err)
		if plan[0].Stage == 0 {
			routines++
			require.Equal(t, nemesis.Compact, plan[2].Kind)
			require.Greater(t, plan[2].At, plan[1].At)
		}
		for i, f := range plan[1:] {
			away := plan[i]
			if f.Kind == nemesis.Compact && away.Until != nil && len(f.Waits) > 0 && f.Waits[len(f.Waits)-1].Writes == away.Until.Writes/2 {
				require.Equal(t, away.Stage, f.Stage)
				meanwhile++
			}
		}
	}
	require.InDelta(t, 10, routines, 7)
	require.Positive(t, meanwhile)
}

func TestMostSeedsDoNotWaitLongForASlowNodeButAllWaitForAWrite(t *testing.T) {
	const seeds = 100
	patient := 0
	for seed := range uint64(seeds) {
		plan, err := swarmRequest(seed, "kill").Plan()
		require.NoError(t, err)
		i := slices.IndexFunc(plan, func(f nemesis.Fault) bool { return f.Waits[0].Recovery })
		if plan[i].Waits[0].AtMost == 0 {
			patient++
		} else {
			require.Equal(t, nemesis.Wait{Writes: 1}, plan[i].Waits[1])
		}
	}
	require.InDelta(t, seeds/5, patient, 15)
}

func TestOnlyASwarmCutsAStopShortAndNotAlways(t *testing.T) {
	request := swarmRequest(1, "stop")
	isCutShort := func(f nemesis.Fault) bool { return f.KillAfter > 0 }
	plan, err := request.Plan()
	require.NoError(t, err)
	require.True(t, slices.ContainsFunc(plan, isCutShort))
	require.NotEmpty(t, slices.DeleteFunc(plan, isCutShort))

	request.Swarm = false
	plan, err = request.Plan()
	require.NoError(t, err)
	require.False(t, slices.ContainsFunc(plan, isCutShort))
}

func TestAMemberIsSeldomReplacedUnlessThereIsNoOtherFault(t *testing.T) {
	share := func(faults ...string) float64 {
		plan, err := swarmRequest(1, faults...).Plan()
		require.NoError(t, err)
		all := len(plan)
		return float64(len(slices.DeleteFunc(plan, func(f nemesis.Fault) bool { return f.Kind != nemesis.Member }))) / float64(all)
	}
	require.InDelta(t, 0.05, share("member", "kill"), 0.045)
	require.InDelta(t, 1, share("member"), 0)
}

func TestSomeChasesBeginUnderAMildFault(t *testing.T) {
	hindered := 0
	for seed := range uint64(20) {
		plan, err := swarmRequest(seed, "partition", "delay").Plan()
		require.NoError(t, err)
		for i, f := range plan[1:] {
			if plan[i].Kind == nemesis.Delay && plan[i].Stage == f.Stage && f.Until != nil && f.Until.Next {
				require.Equal(t, nemesis.Leader, f.Shape)
				require.True(t, f.Waits[0].Previous)
				hindered++
			}
		}
	}
	require.Positive(t, hindered)
}
