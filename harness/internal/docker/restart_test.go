package docker_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestASupervisedNodeIsRestartedInItsContainer(t *testing.T) {
	t.Parallel()
	n1 := []string{"n1"}
	exits := make(chan string, 8)
	blueprint := docker.Blueprint{Target: changing{}, Supervised: n1}
	b := bench{t, startWatching(t, blueprint, 1, func(_, how string) { exits <- how })}
	kill := nemesis.Fault{Kind: nemesis.Kill, Nodes: n1}
	requireKillInPlace := func() {
		b.ask(0, "/note/remembered")
		evidence := b.under(kill, func() {
			require.False(t, b.answers(0))
			_, err := b.Endpoints()[0].Exec(t.Context(), "true")
			require.EqualError(t, err, "n1 is not running")
		})
		require.Equal(t, "n1's program exited with status 137; n1's program was started again", evidence)
		require.Equal(t, "<nil>", b.ask(0, "/noted"))
		require.Equal(t, "kept", b.ask(0, "/stored"))
	}

	t.Log("it loses its memory, and keeps its files")
	b.ask(0, "/store/kept")
	requireKillInPlace()

	t.Log("the engine kills one that is paused, since its supervisor is too")
	b.under(nemesis.Fault{Kind: nemesis.Pause, Nodes: n1}, func() {
		require.Contains(t, b.under(kill, func() {}), "n1's container exited with status 137")
	})
	requireKillInPlace()

	t.Log("the signal to stop is passed on")
	require.Contains(t, b.under(nemesis.Fault{Kind: nemesis.Stop, Nodes: n1}, func() {}), "n1 shut down in ")
	requireKillInPlace()

	t.Log("a stop that is cut short is no violation")
	b.ask(0, "/ignore-stop")
	impatient := nemesis.Fault{Kind: nemesis.Stop, Nodes: n1, KillAfter: 50 * time.Millisecond}
	require.Contains(t, b.under(impatient, func() { require.False(t, b.answers(0)) }), "n1 was still shutting down after ")
	requireKillInPlace()

	t.Log("an upgrade still gets a new container")
	b.under(nemesis.Fault{Kind: nemesis.Upgrade, Nodes: n1}, func() {})
	require.Equal(t, "new[]", b.ask(0, "/version"))
	requireKillInPlace()

	t.Log("only an exit that nobody asked for is reported, with its status")
	require.Empty(t, exits)
	_, _ = get(t.Context(), b.Endpoints()[0], "/exit")
	select {
	case how := <-exits:
		require.Equal(t, "exit status 7", how)
	case <-time.After(time.Minute):
		t.Fatal("the exit was not reported")
	}
}
