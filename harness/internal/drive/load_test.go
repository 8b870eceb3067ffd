package drive_test

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/readonly"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/workloads"
)

func TestAWorkloadsOwnReadIsMarkedAndDoesNotEndAWaitForWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		functions := []string{"push", "peek", "read"}
		r := record(new(system))
		r.Workload = workloads.Workload{
			ReadOnly: []string{"peek", "read"},
			Generator: func(random *rand.Rand, _ workloads.Settings) func() workloads.Op {
				return func() workloads.Op { return workloads.Op{F: functions[random.IntN(len(functions))]} }
			},
		}
		r.Spec.Plan = nemesis.Plan{{Kind: nemesis.Kill, Stage: 1, Until: &nemesis.Wait{Writes: 20}}}
		r.finish(t)
		kill := r.judge(t).Faults[0]
		pushes := 0
		for _, op := range r.ops {
			require.Equal(t, op.Type == history.OK && op.F == "peek", readonly.IsMarked(op))
			if op.Type == history.OK && op.F == "push" && op.Time <= int64(kill.Stopped) {
				pushes++
			}
		}
		require.Equal(t, 20, pushes)
	})
}

func TestAQuietFaultHoldsTheClientsBackUntilItStrikes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		r.Spec.Plan = nemesis.Plan{
			{Kind: nemesis.Pause, Stage: 1, For: r.Spec.Time / 4},
			{Kind: nemesis.Kill, Stage: 2, Quiet: true, Waits: []nemesis.Wait{{For: r.Spec.Time / 4}}, For: r.Spec.Time / 4},
		}
		r.finish(t)
		faults := r.judge(t).Faults
		require.Positive(t, invocations(r.ops, faults[0].Started, faults[0].Stopped))
		require.Zero(t, invocations(r.ops, faults[0].Stopped, faults[1].Started))
		require.Positive(t, invocations(r.ops, faults[1].Started, faults[1].Stopped))
	})
}

func TestALullThatWaitsForThePreviousFaultLetsThatOneHaveItsWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		r.Spec.Plan = nemesis.Plan{
			{Kind: nemesis.Pause, Stage: 1, Waits: []nemesis.Wait{{For: r.Spec.Time / 4}}, For: r.Spec.Time / 2},
			{Kind: nemesis.Kill, Stage: 1, Quiet: true, Waits: []nemesis.Wait{{Previous: true}, {For: r.Spec.Time / 4}}, For: r.Spec.Time / 4},
		}
		r.finish(t)
		faults := r.judge(t).Faults
		const toNotice = 5 * time.Millisecond
		require.Positive(t, invocations(r.ops, faults[0].Started/2, faults[0].Started))
		require.Zero(t, invocations(r.ops, faults[0].Started+toNotice, faults[1].Started))
		require.Positive(t, invocations(r.ops, faults[1].Started, faults[1].Stopped))
	})
}

func TestAFaultWithATimeAndAWaitStrikesOnlyOnceBothHaveCome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		third := r.Spec.Time / 3
		r.Spec.Plan = nemesis.Plan{
			{Kind: nemesis.Pause, At: third, Waits: []nemesis.Wait{{For: third}}, Spare: true},
			{Kind: nemesis.Kill, At: third, Waits: []nemesis.Wait{{Writes: 1 << 30}}, Spare: true},
		}
		r.finish(t)
		faults := r.judge(t).Faults
		require.Len(t, faults, 1)
		require.Equal(t, 2*third, faults[0].At)
	})
}

func invocations(ops []history.Op, from, to time.Duration) (count int) {
	for _, op := range ops {
		if op.Type == history.Invoke && int64(from) < op.Time && op.Time < int64(to) {
			count++
		}
	}
	return count
}
