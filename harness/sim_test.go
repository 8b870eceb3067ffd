package harness_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/harnesstest"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

func refdbWith(t testing.TB, options ...string) target.Target {
	t.Helper()
	chosen := map[string]string{}
	for _, option := range options {
		name, value, _ := strings.Cut(option, "=")
		chosen[name] = value
	}
	db, err := refdb.New(chosen)
	require.NoError(t, err)
	return db
}

func protocols() []string { return refdb.Options()[0].Choices }

func run(t testing.TB, test harness.Test) *results.Results {
	t.Helper()
	test.Out = filepath.Join(t.TempDir(), "run")
	r, err := harness.Run(t.Context(), test)
	require.NoError(t, err)
	return r
}

func sweep(t *testing.T, test harness.Test, seeds int) (all []*results.Results) {
	t.Helper()
	test.Out = t.TempDir()
	require.NoError(t, harness.Sweep(t.Context(), test, seeds, func(r *results.Results) { all = append(all, r) }))
	require.Len(t, all, seeds)
	return all
}

func requireValid(t *testing.T, all []*results.Results) {
	t.Helper()
	for _, r := range all {
		require.Equal(t, checkers.Valid, r.Verdict, "%s\n%s", r.Command, r.Explain(nil))
	}
}

func TestEveryProtocolAndWorkloadIsValidUnderAllFaults(t *testing.T) {
	for _, protocol := range protocols() {
		for _, w := range workloads.All() {
			if w.Invoker(refdb.Default().Client(target.Endpoint{}, nil)) == nil {
				continue
			}
			t.Run(protocol+"/"+w.Name, func(t *testing.T) {
				requireValid(t, sweep(t, harness.Test{Target: refdbWith(t, "protocol="+protocol), Workload: w}, 6))
			})
		}
	}
}

func TestOtherClusterSizes(t *testing.T) {
	for _, protocol := range protocols() {
		for _, nodes := range []int{2, 5} {
			t.Run(fmt.Sprint(protocol, "/", nodes), func(t *testing.T) {
				requireValid(t, sweep(t, harness.Test{Target: refdbWith(t, "protocol="+protocol), Nodes: nodes}, 6))
			})
		}
	}
}

func TestOneSiteHasNoBroadcastToCheck(t *testing.T) {
	r := run(t, harness.Test{Target: refdb.Default(), Nodes: 1, Nemesis: []string{"kill"}, Time: 2 * time.Second, Runtime: harness.Sim})
	for name, result := range r.Checkers {
		require.Equal(t, name != "causal-delivery", result.Verdict == checkers.Valid, name)
	}
}

// A quiet sweep means little unless it gets to the paths that are hard to get right.
func TestSweepsReachTheRarePaths(t *testing.T) {
	reached := map[string]int{}
	all := sweep(t, harness.Test{Target: refdbWith(t, "protocol=mido2pl"), Nemesis: []string{"kill:mid-checkpoint", "kill", "partition"}}, 10)
	requireValid(t, all)
	for _, r := range all {
		require.Empty(t, r.Dir, "a valid run is not kept")
		for moment, times := range r.Reached {
			reached[moment] += times
		}
	}
	for _, moment := range []string{"recovered-in-doubt", "held-back", "wounded-while-queued", "recovered-mid-checkpoint", "checkpoint-waited", "local-deadlock"} {
		require.Positive(t, reached[moment], moment)
	}
}

func TestSnapshotVariantShowsWriteSkewAtSerializable(t *testing.T) {
	r := harnesstest.Catch(t, harness.Test{
		Target: refdbWith(t, "protocol=mido2pl-si"), Levels: []isolation.Level{isolation.Serializable}, Runtime: harness.Sim, Time: 3 * time.Second, Seed: 1,
	}, "isolation")
	require.Equal(t, []string{"G2-item"}, r.AnomalyTypes())
	require.Contains(t, r.Checkers["isolation"].Levels.Meets, "snapshot-isolation")
}

func TestKillsLandOnTheirMoment(t *testing.T) {
	for moment, place := range map[string]string{"after-votes": "before a step's writes", "after-decision": "writes and 0 of its"} {
		r := run(t, harness.Test{Target: refdb.Default(), Nemesis: []string{"kill:" + moment}, Time: 3 * time.Second, Runtime: harness.Sim})
		require.Equal(t, checkers.Valid, r.Verdict)
		require.NotEmpty(t, r.Faults)
		for _, f := range r.Faults {
			require.Contains(t, f.Evidence[0], place)
		}
	}
}

func TestRefusesBeforeAnythingStarts(t *testing.T) {
	db := refdb.Default()
	for want, test := range map[string]harness.Test{
		"has no target":              {},
		`did you mean "bank"`:        {Target: db, Workload: workloads.Workload{Name: "bnak"}},
		`did you mean "partition"`:   {Target: db, Nemesis: []string{"partiton"}},
		"the target has no leader":   {Target: db, Nemesis: []string{"kill:leader"}},
		"needs at least 2 nodes":     {Target: db, Nodes: 1, Nemesis: []string{"partition"}},
		"the fault disk-full cannot": {Target: db, Nemesis: []string{"disk-full"}, Runtime: harness.Sim},
		"simulated node has no file": {Target: db, Nemesis: []string{"bitflip"}, Runtime: harness.Sim},
		"nodes must be from 1 to 64": {Target: db, Nodes: 65},
		"over 1,000,000 faults":      {Target: db, Time: 50_000 * time.Hour},
		"the skew must be":           {Target: db, Workload: workloads.Workload{Settings: workloads.Settings{Skew: -1}}},
		"cannot run the workload queue; it runs list-append": {Target: db, Workload: workloads.Workload{
			Name: "queue", Generator: workloads.Set().Generator, Checkers: workloads.Set().Checkers,
		}},
	} {
		test.Out = filepath.Join(t.TempDir(), "run")
		_, err := harness.Run(t.Context(), test)
		require.ErrorContains(t, err, want)
		require.NoDirExists(t, test.Out)
	}
}

func TestLevelsThatChangeNothingGetANote(t *testing.T) {
	for name, noted := range map[string]bool{"counter": true, "set": false, "list-append": false} {
		r := run(t, harness.Test{
			Target: refdb.Default(), Workload: workloads.Workload{Name: name}, Levels: []isolation.Level{isolation.Serializable}, Time: time.Second, Runtime: harness.Sim,
		})
		require.Equal(t, noted, strings.Contains(r.Explain(nil), "change nothing"), name)
	}
}

func TestTheReportOfAGoTestRepeatsThatTest(t *testing.T) {
	t.Run("a+b", func(t *testing.T) {
		r := harnesstest.Run(t, harness.Test{Target: refdb.Default(), Time: time.Second, Runtime: harness.Sim, Seed: 7})
		require.Equal(t, `ONECOPY_SEED=7 go test -count 1 -run '^TestTheReportOfAGoTestRepeatsThatTest$/^a\+b$'`, r.Command)
	})
}

func TestARunWhoseWorkloadDidNothingIsUnknown(t *testing.T) {
	r := run(t, harness.Test{Target: refdb.Default(), Time: time.Nanosecond, Runtime: harness.Sim})
	require.Positive(t, r.Stats.OK, "the probes succeed")
	require.Equal(t, checkers.Unknown, r.Verdict)
}

func TestAClientThatIsBrokenIsNoViolation(t *testing.T) {
	for want, invoke := range map[string]workloads.InvokerFunc{
		"the client panicked: oops": func(context.Context, workloads.Op) (history.Value, error) { panic("oops") },
		"the client answered true":  func(context.Context, workloads.Op) (history.Value, error) { return history.Bool(true), nil },
	} {
		w := workloads.Counter()
		w.Bind = func(workloads.Client) workloads.Invoker { return invoke }
		r := run(t, harness.Test{Target: refdb.Default(), Workload: w, Nemesis: []string{"none"}, Time: time.Second, Grace: time.Second, Runtime: harness.Sim})
		require.Equal(t, checkers.Unknown, r.Verdict, r.Explain(nil))
		require.Contains(t, r.Checkers["liveness"].Reason, want)
	}
}

func TestOneNodeOfTheReferenceDatabaseIsValidByDefault(t *testing.T) {
	r := run(t, harness.Test{Target: refdbWith(t), Runtime: harness.Sim, Nodes: 1, Seed: 1, Time: 3 * time.Second})
	require.Equal(t, checkers.Valid, r.Verdict)
	require.Equal(t, []string{"kill"}, r.Spec.Nemesis)
}
