package ledger_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/ledger"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

func TestTheLedgerCountsWhatStruckAndListsWhatDidNot(t *testing.T) {
	var ops history.Builder
	for _, second := range []int64{1, 2, 5} {
		ops.Add(&history.Op{Type: history.Info, Process: history.Nemesis(), F: history.FLeader, Time: second * 1e9})
		ops.Add(&history.Op{Type: history.Invoke, Process: history.Int(0), F: "read", Time: second * 1e9})
		ops.Add(&history.Op{Type: history.OK, Process: history.Int(0), F: "read", Time: second*1e9 + 1})
	}
	fault := func(kind nemesis.Kind, from, to int) results.Fault {
		return results.Fault{Fault: nemesis.Fault{Kind: kind, Shape: nemesis.One}, Started: time.Duration(from) * time.Second, Stopped: time.Duration(to) * time.Second}
	}
	futile := fault(nemesis.DiskStall, 1, 9)
	futile.Futile = true
	run := &results.Results{
		Spec:    &results.Spec{Workload: "set"},
		Stats:   results.Stats{OK: 3},
		Faults:  []results.Fault{fault(nemesis.Kill, 1, 3), futile, fault(nemesis.Pause, 3, 4), fault(nemesis.Loss, 8, 9)},
		Reached: map[string]int{"snapshot sent": 2},
	}
	l := ledger.New([]string{"set", "bank"}, []nemesis.Kind{nemesis.Kill, nemesis.DiskStall}, []string{"snapshot sent", "log cut"})
	l.Add(&results.Results{Spec: run.Spec}, nil, map[string]int{"started": 1})
	l.Add(run, ops.History(), map[string]int{"started": 1, "fell behind": 4})
	var lines []string
	for _, e := range l.Entries() {
		lines = append(lines, fmt.Sprintf("%s %s: %d times, %d ok, first in %d", e.Section, e.Name, e.Times, e.Operations, e.FirstRun))
	}
	require.Equal(t, `event change of leader: 2 times, 0 ok, first in 2
event log cut: 0 times, 0 ok, first in 0
event snapshot sent: 2 times, 0 ok, first in 2
fault disk-stall: 0 times, 0 ok, first in 0
fault kill: 1 times, 2 ok, first in 2
fault loss: 1 times, 0 ok, first in 2
fault pause: 1 times, 0 ok, first in 2
line fell behind: 4 times, 0 ok, first in 2
line started: 2 times, 0 ok, first in 1
pair disk-stall + kill: 0 times, 0 ok, first in 0
pair kill + pause: 1 times, 0 ok, first in 2
shape one: 3 times, 0 ok, first in 2
workload bank: 0 times, 0 ok, first in 0
workload set: 2 times, 3 ok, first in 1`, strings.Join(lines, "\n"))
}
