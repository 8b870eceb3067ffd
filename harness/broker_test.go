package harness_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/workloads"
)

func brokerTest(bug string, w workloads.Workload, faults ...string) harness.Test {
	return harness.Test{Target: broker{bug}, Workload: w, Nodes: 2, Concurrency: 12, Nemesis: faults, Time: 20 * time.Second}
}

func TestACorrectBrokerIsValid(t *testing.T) {
	for _, w := range []workloads.Workload{workloads.Queue(), workloads.Lock(), workloads.UniqueIDs()} {
		t.Run(w.Name, func(t *testing.T) {
			requireValid(t, sweep(t, brokerTest("", w, "client-pause", "client-partition", "pause"), 5))
		})
	}
}

func TestABugIsCaughtForEachAnomalyOfQueuesLocksAndIDs(t *testing.T) {
	exactlyOnce := workloads.Queue()
	exactlyOnce.Settings.Delivery = "exactly-once"
	for bug, w := range map[string]workloads.Workload{
		"lost": workloads.Queue(), "unexpected": workloads.Queue(), "duplicated": exactlyOnce, "duplicate-id": workloads.UniqueIDs(),
		"token-goes-back": workloads.Lock(), "duplicate-token": workloads.Lock(), "fenced-write-accepted": workloads.Lock(),
		"lease-ended-early": workloads.Lock(), "lease-never-ends": workloads.Lock(),
	} {
		t.Run(bug, func(t *testing.T) {
			r := run(t, brokerTest(bug, w, "client-pause:one"))
			require.Contains(t, r.AnomalyTypes(), bug)
			page, err := os.ReadFile(filepath.Join(r.Dir, results.ReportFile))
			require.NoError(t, err)
			require.Contains(t, string(page), `<div class="span">`)
		})
	}
}

func TestAQueueIsHeldOnlyToItsPromise(t *testing.T) {
	atMostOnce := workloads.Queue()
	atMostOnce.Settings.Delivery = "at-most-once"
	require.NotContains(t, run(t, brokerTest("lost", atMostOnce, "none")).AnomalyTypes(), "lost")
	require.Equal(t, checkers.Valid, run(t, brokerTest("duplicated", workloads.Queue(), "none")).Verdict)
}
