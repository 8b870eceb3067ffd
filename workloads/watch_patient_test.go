package workloads

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// watchesWhileCutOff returns the watches that a client opens on a node that delivers nothing, while the store goes on.
func watchesWhileCutOff(t *testing.T, client int, each func(from, latest int64)) (opened int) {
	t.Helper()
	session, ok := newWatchSessions(rand.New(rand.NewPCG(1, 2)), Settings{Keys: 3, TxnLength: 2})(client).(*patientSession)
	require.True(t, ok)
	for range 20_000 {
		session.latest++
		op := session.Next()
		require.NotEqual(t, "write", op.F)
		// A notice that is ahead of its events must not make it give the watch up.
		session.Observe(op, history.OK, watchop.Messages([]watchop.Message{{Progress: session.latest}}))
		if op.F == "watch" {
			asked, err := watchop.DecodeWatch(op.Value)
			from := asked.From
			require.NoError(t, err)
			each(from, session.latest)
			opened++
		}
	}
	return opened
}

func TestASteadyWatcherOutwaitsAFault(t *testing.T) {
	opened := watchesWhileCutOff(t, restlessWatchers, func(from, latest int64) { require.LessOrEqual(t, from, latest) })
	require.Equal(t, 1, opened)
}

func TestAWatcherOfTheFutureKeepsAhead(t *testing.T) {
	opened := watchesWhileCutOff(t, restlessWatchers+steadyWatchers, func(from, latest int64) { require.Greater(t, from, latest) })
	require.Greater(t, opened, 4)
}
