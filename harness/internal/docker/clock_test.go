package docker_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// hoursOff asks the node's own process, in two ways. Its monotonic clock must not have moved.
func (b bench) hoursOff(node int) int {
	b.Helper()
	var byTimeNow, byGettimeofday, uptime int64
	_, err := fmt.Sscan(b.ask(node, "/clocks"), &byTimeNow, &byGettimeofday, &uptime)
	require.NoError(b, err)
	require.InDelta(b, 900, uptime, 900)
	hours := func(reading int64) int { return int(time.Until(time.Unix(reading, 0)).Round(time.Hour).Hours()) }
	if hours(byTimeNow) != hours(byGettimeofday) {
		return b.hoursOff(node) // a strobe came between them
	}
	return hours(byTimeNow)
}

func TestTheClockOfAStaticProgramMoves(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("only amd64 has a stub")
	}
	eachWayToRestart(t, moveTheClock)
}

func moveTheClock(t *testing.T, supervised []string) {
	cluster := startWith(t, docker.Blueprint{Target: probes{}, Supervised: supervised}, 2)
	n1 := []string{"n1"}
	jump := nemesis.Fault{Kind: nemesis.Clock, Nodes: n1, Offset: -3 * time.Hour}
	kill := nemesis.Fault{Kind: nemesis.Kill, Nodes: n1}

	t.Run("on its node alone, and through a restart", func(t *testing.T) {
		b := bench{t, cluster}
		evidence := b.under(jump, func() {
			require.Equal(t, -3, b.hoursOff(0))
			require.Equal(t, 0, b.hoursOff(1))
			require.Contains(t, b.under(kill, func() {}), "n1's clock is off by")
			require.Eventually(t, func() bool { return b.hoursOff(0) == -3 }, time.Minute, time.Millisecond)
		})
		require.Regexp(t, `n1's clock is off by -(3h0m0|2h59m59)[.0-9]*s, as its process main read it`, evidence)
		require.Equal(t, 0, b.hoursOff(0))
	})
	t.Run("and is put right while the node is down", func(t *testing.T) {
		b := bench{t, cluster}
		_, err := b.Start(t.Context(), &jump)
		require.NoError(t, err)
		b.under(kill, func() {
			_, err := b.Stop(t.Context(), &jump)
			require.NoError(t, err)
		})
		require.Equal(t, 0, b.hoursOff(0))
	})
	t.Run("to and fro", func(t *testing.T) {
		b := bench{t, cluster}
		b.under(nemesis.Fault{Kind: nemesis.Clock, Nodes: n1, Offset: time.Hour, Strobe: 30 * time.Millisecond}, func() {
			for _, want := range []int{1, 0, 1, 0} {
				require.Eventually(t, func() bool { return b.hoursOff(0) == want }, time.Minute, time.Millisecond)
			}
		})
		require.Equal(t, 0, b.hoursOff(0))
	})
	t.Run("and a thread that is borrowed for a reading comes to no harm", func(t *testing.T) {
		b := bench{t, cluster}
		b.ask(0, "/note/kept")
		for range 50 {
			b.under(jump, func() { b.ask(0, "/file") })
		}
		require.Equal(t, "kept", b.ask(0, "/noted"))
	})
}
