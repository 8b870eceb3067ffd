package external_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/external"
)

func load(t *testing.T, keys string) target.Target {
	t.Helper()
	loaded, err := external.Load(writeFile(t, minimal+keys), nil)
	require.NoError(t, err)
	return loaded
}

// printing returns nodes in which any command prints the node's text, fails if that is "down", or never ends if it is "paused".
func printing(texts ...string) (endpoints []target.Endpoint) {
	for i, text := range texts {
		run := func(ctx context.Context, _ ...string) (string, error) {
			switch text {
			case "down":
				return "", errors.New("down")
			case "paused":
				<-ctx.Done()
				return "", ctx.Err()
			}
			return text, nil
		}
		endpoints = append(endpoints, target.Endpoint{Node: cluster[i], Log: io.Discard, Exec: run})
	}
	return endpoints
}

func TestTheLeaderIsTheOneThatMostNodesName(t *testing.T) {
	led := load(t, "leader: {exec: [leader]}").(target.Led)
	for _, c := range []struct{ printed, want, trouble string }{
		{printed: "n2,n2,n2", want: "n2"},
		{printed: "n1,n3,n3", want: "n3"},
		{printed: "paused,a2:2380,connected\nn2", want: "n2"},
		{printed: ",down,n3", want: "n3"},
		{printed: "n1,n2,down", trouble: "as many nodes name n1 as name n2"},
		{printed: ",,", trouble: "no node names a leader"},
		{printed: "8e9e05c5,,", trouble: `printed "8e9e05c5", which is neither a node's name nor its address`},
	} {
		leader, err := led.Leader(t.Context(), printing(strings.Split(c.printed, ",")...))
		require.Equal(t, c.want, leader, c.printed)
		if c.trouble != "" {
			require.ErrorContains(t, err, c.trouble)
		}
	}
}

func TestAClusterHasSettledOnceEveryNodeSaysSo(t *testing.T) {
	settler := load(t, "settled: {exec: [settled]}").(target.Settler)
	require.NoError(t, settler.Settled(t.Context(), printing("", "", "")))
	require.EqualError(t, settler.Settled(t.Context(), printing("", "down", "paused")), "n2: down")
}

func TestAHookThatRunsOutOfTimeSaysSo(t *testing.T) {
	settler := load(t, "settled: {run: [sleep, '600']}").(target.Settler)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	require.EqualError(t, settler.Settled(ctx, printing("")), "n1: sleep: the hook had not finished when its time was up")

	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	require.ErrorIs(t, settler.Settled(interrupted, printing("")), context.Canceled)
}

func TestTheHooksOfOneNode(t *testing.T) {
	loaded := load(t, `
compact: {run: [echo, "{{.Name}} with {{.Seed}}"]}
set_clock: {run: [sh, -c, 'test "$0" = -1.500 && echo 42', "{{.Offset}}"]}
moments: [after-vote]
halt_at: {run: [test, "{{.Moment}}", "=", after-vote]}
events_file: /events
event_checkers: [checkpoint]
snapshot: {exec: [snapshot]}
`)
	node := printing(`{"checkpoint": 3, "data": [[1, [2]]]}`)[0]
	evidence, err := loaded.(target.Compactor).Compact(t.Context(), node, 7)
	require.NoError(t, err)
	require.Equal(t, "n1 with 7", evidence)

	reading, err := loaded.(target.ClockSetter).SetClock(t.Context(), node, -1500*time.Millisecond)
	require.NoError(t, err)
	require.EqualValues(t, 42, reading.UnixNano())

	require.NoError(t, loaded.(target.Aimer).HaltAt(t.Context(), node, "after-vote"))
	require.Error(t, loaded.(target.Aimer).HaltAt(t.Context(), node, "never"))

	number, pairs, err := loaded.(target.Snapshotter).Snapshot(t.Context(), node)
	require.NoError(t, err)
	require.EqualValues(t, 3, number)
	require.Equal(t, "[1 [2]]", pairs[0].String())
	for _, printed := range []string{"", "{}", `{"checkpoint": 1, "data": [1]}`} {
		_, _, err = loaded.(target.Snapshotter).Snapshot(t.Context(), printing(printed)[0])
		require.ErrorContains(t, err, "snapshot must print")
	}
}

func TestAFileWithholdsTheInterfacesThatItHasNoHookFor(t *testing.T) {
	require.Subset(t, load(t, "").Describe().Without, []string{"Led", "Settler", "Compactor", "Snapshotter", "ClockSetter", "Aimer"})
	require.NotContains(t, load(t, "leader: {exec: [a]}\nnemesis: [partition:leader]").Describe().Without, "Led")
}

func TestASeedChoosesAmongAFilesWorkloads(t *testing.T) {
	two := strings.Replace(minimal, "[counter]", "[counter, set]", 1)
	for text, want := range map[string]int{two: 2, two + "vary: {workloads: [set]}": 1} {
		loaded, err := external.Load(writeFile(t, text), nil)
		require.NoError(t, err)
		offered := loaded.(target.Varied).Variation().Workloads
		require.Len(t, offered, want)
		require.Equal(t, "set", offered[want-1].Name)
	}
}
