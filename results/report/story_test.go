package report

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/notation"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

func faultOn(node string, number int, kind nemesis.Kind, started, stopped time.Duration) results.Fault {
	return results.Fault{Fault: nemesis.Fault{Kind: kind, Nodes: []string{node}}, Number: number, Started: started, Stopped: stopped}
}

func TestTheStoryMergesLogsWithFaultsAndKeepsTheRareLine(t *testing.T) {
	folder := results.Folder(t.TempDir())
	r := &results.Results{Began: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), Addresses: map[string]string{"n1": "10.0.0.2", "n2": "10.0.0.21"}}
	r.Faults = []results.Fault{faultOn("n1", 1, nemesis.Kill, 8*time.Second, 9*time.Second), faultOn("n2", 2, nemesis.Pause, 9500*time.Millisecond, 12*time.Second)}
	var log strings.Builder
	logAt := func(at time.Duration, text string) {
		fmt.Fprintln(&log, r.Began.Add(at).Format(time.RFC3339Nano), text)
	}
	logAt(time.Second, "long before")
	logAt(9100*time.Millisecond, "error: cannot reach 10.0.0.21:2380")
	for i := range 1000 {
		logAt(9200*time.Millisecond, fmt.Sprint("applied entry ", i))
	}
	logAt(20*time.Second, "long after")
	require.NoError(t, os.MkdirAll(folder.Path(results.NodesDir, "n1"), 0o700))
	require.NoError(t, os.WriteFile(folder.Path(results.NodesDir, "n1", results.LogFile), []byte(log.String()), 0o600))
	anomaly := checkers.Anomaly{Time: 10 * time.Second, Node: "n1", Ops: []checkers.OpRef{{Index: 7, Text: "ok read 1", Node: "n1", Began: 9900 * time.Millisecond, Ended: 10 * time.Second}}}
	h := history.New(history.Op{Time: int64(8500 * time.Millisecond), Type: history.Info, Process: history.Nemesis(), F: history.FLeader, Node: "n2"})

	s := newStory(anomaly, r, h, folder)
	var told []string
	for _, e := range s.Entries {
		if e.Class != "" {
			told = append(told, e.Text)
		}
		require.NotContains(t, e.Text, "long")
	}
	require.Equal(t, []string{
		"Fault 1 begins: kill of n1", "n2 is found to lead", "Fault 1 has ended: kill of n1", "error: cannot reach 10.0.0.21:2380 (n2)",
		"Fault 2 begins: pause of n2", "Operation 7: ok read 1",
	}, told)
	require.Equal(t, 997, s.Omitted)
	require.Equal(t, "This was at 10.00 s on n1, during fault 2 (pause of n2). n1 had been restarted at 9.00 s, 1s earlier, as fault 1 (kill of n1) ended.",
		r.Circumstances(anomaly))
}

func TestAnOrdinaryRefusalIsNoDowntime(t *testing.T) {
	var ops []history.Op
	for _, op := range notation.History("0 fail cas [1 2]", "0 fail cas [3 4]", "0 fail cas [5 6]", "0 ok read 7").All() {
		op.Error = history.String(fmt.Sprint("the register does not hold ", op.Index))
		ops = append(ops, op)
	}
	ops[5].Error = history.String("cannot connect")
	r := &results.Results{Faults: []results.Fault{faultOn("n1", 1, nemesis.Kill, 1500*time.Microsecond, time.Second)}}
	require.Equal(t, "67% of 3", measureFaults(r, history.New(ops...))[0].Availability)
}
