package drive_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/liveness"
	"github.com/onecopy-harness/onecopy/harness/internal/loglines"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

func (r *recording) judge(t *testing.T) *results.Results {
	t.Helper()
	in := checkers.Input{History: history.New(r.ops...)}
	result, err := liveness.Checker{}.Check(t.Context(), in)
	require.NoError(t, err)
	return results.New(in, map[string]checkers.Result{"liveness": result})
}

// electing has no leader until a time.
type electing struct {
	*system
	elected time.Time
}

func (e electing) Leader(context.Context, []target.Endpoint) (string, error) {
	if time.Now().Before(e.elected) {
		return "", errors.New("still electing")
	}
	return "n2", nil
}

func TestALateFaultIsMissedAndAKindThatNeverStruckDoesNotPass(t *testing.T) {
	for election, struck := range map[time.Duration]int{0: 3, 5500 * time.Millisecond: 2, 9 * time.Second: 1, 11 * time.Second: 0} {
		synctest.Test(t, func(t *testing.T) {
			s := new(system)
			r := record(s)
			r.Target = electing{s, time.Now().Add(election)}
			r.Spec.Grace = time.Minute
			for _, at := range []time.Duration{2 * time.Second, 5 * time.Second, 8 * time.Second} {
				r.Spec.Plan = append(r.Spec.Plan, nemesis.Fault{Kind: nemesis.Kill, Shape: nemesis.Leader, At: at, For: time.Second})
			}
			r.finish(t)
			judged := r.judge(t)
			require.Len(t, judged.Faults, struck)
			require.Len(t, judged.Missed, 3-struck)
			require.Equal(t, struck > 0, judged.Verdict == checkers.Valid)
			require.Equal(t, struck < 3, strings.Contains(judged.Explain(nil), "was missed: no leader was found in time: still electing"))
			require.Less(t, r.Scheduler.Now(), 11*time.Second)
		})
	}
}

func TestAKindThatAStoppedRunNeverGotToIsMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		stop := make(chan struct{})
		r.Spec.Plan = longKill
		r.Stop = stop
		time.AfterFunc(time.Second/2, func() { close(stop) })
		r.finish(t)
		require.Contains(t, r.judge(t).Explain(nil), "no kill fault struck, so the run says nothing about those: the workload was stopped first")
	})
}

// sluggish takes a while to apply and to heal each fault, and has a log with a line for each second.
type sluggish struct {
	*system
	takes time.Duration
	began time.Time
}

func (s sluggish) Start(context.Context, *nemesis.Fault) (string, error) {
	time.Sleep(s.takes)
	return "", nil
}

func (s sluggish) Stop(ctx context.Context, f *nemesis.Fault) (string, error) { return s.Start(ctx, f) }

func (s sluggish) LinesFor(nemesis.Wait) int { return int(time.Since(s.began) / time.Second) }

func (sluggish) RareLines() []loglines.Line { return nil }

func TestTheWorkloadWaitsForAFaultThatIsSlowToApply(t *testing.T) {
	for takes, want := range map[time.Duration]checkers.Verdict{11 * time.Second: checkers.Valid, time.Minute: checkers.Unknown} {
		synctest.Test(t, func(t *testing.T) {
			s := new(system)
			r := record(s)
			r.Cluster = sluggish{system: s, takes: takes}
			r.Spec.Plan = longKill
			r.finish(t)
			require.Equal(t, want, r.judge(t).Verdict)
			require.True(t, r.has(func(op history.Op) bool {
				return op.Phase == history.PhaseMain && op.Type == history.OK && op.Time > int64(12*time.Second)
			}))
		})
	}
}

func TestNodesAreUpgradedOneAtATimeHoweverSlowly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := new(system)
		r := record(s)
		r.Cluster = sluggish{system: s, takes: 2 * time.Second}
		for i, node := range r.Spec.NodeNames() {
			r.Spec.Plan = append(r.Spec.Plan, nemesis.Fault{Kind: nemesis.Upgrade, Nodes: []string{node}, At: time.Duration(i) * time.Second})
		}
		r.finish(t)
		faults := r.judge(t).Faults
		require.Len(t, faults, 2)
		require.GreaterOrEqual(t, faults[1].Started, faults[0].Stopped)
	})
}

func TestStagesWaitForEachOtherForWritesAndForLogs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := new(system)
		r := record(s)
		r.Cluster = sluggish{system: s, began: time.Now()}
		r.Workload = workloads.Set()
		line := nemesis.Wait{Log: "tick"}
		r.Spec.Plan = nemesis.Plan{
			{Kind: nemesis.Kill, Stage: 1, Waits: []nemesis.Wait{line, line}, Until: &nemesis.Wait{Writes: 20}},
			{Kind: nemesis.Pause, Stage: 1, For: time.Second},
			{Kind: nemesis.Loss, Stage: 2, Waits: []nemesis.Wait{{For: time.Second}}},
			{Kind: nemesis.Delay, Stage: 3, Waits: []nemesis.Wait{{Writes: 1e6}}},
			{Kind: nemesis.Loss, Stage: 4, Spare: true},
		}
		r.finish(t)
		judged := r.judge(t)
		require.Len(t, judged.Faults, 3)
		kill := judged.Faults[1]
		require.Equal(t, 2*time.Second, kill.Started)
		writes := slices.DeleteFunc(slices.Clone(r.ops), func(op history.Op) bool {
			return op.Type != history.OK || op.F != "add" || op.Time < int64(kill.Started) || op.Time > int64(kill.Stopped)
		})
		require.Len(t, writes, 20)
		require.Equal(t, kill.Stopped+time.Second, judged.Faults[2].Started)
		require.Len(t, judged.Missed, 1)
		require.Equal(t, []string{"the workload ended during the wait for 1,000,000 acknowledged writes"}, judged.Missed[0].Evidence)
		require.Equal(t, checkers.Unknown, judged.Verdict)
	})
}

func TestACustomFaultThatPanicsIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		r.Spec.Plan = longKill
		r.Custom = map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{nemesis.Kill: func([]target.Endpoint) nemesis.Injector { panic("oops") }}
		_, err := r.Execute(t.Context())
		require.EqualError(t, err, "fault 1 (kill of n1) could not be applied: it panicked: oops")
	})
}

func TestDamageThatWouldPassAMinorityIsMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := record(new(system))
		for i, node := range []string{"n1", "n2", "n1"} {
			r.Spec.Plan = append(r.Spec.Plan, nemesis.Fault{Kind: nemesis.BitFlip, Nodes: []string{node}, OnMinority: true, At: time.Duration(i) * time.Second})
		}
		r.finish(t)
		require.Len(t, r.judge(t).Faults, 2)
		require.Equal(t, []string{"n2"}, r.judge(t).Missed[0].Nodes)
	})
}
