//go:build targets

package docker_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/postgres"
)

func TestAClockJumpMovesTheTimeThatPostgresTells(t *testing.T) {
	t.Run("by the patch", func(t *testing.T) { requireThatPostgresMoves(t, docker.Limits{}) })
	t.Run("by libfaketime", func(t *testing.T) { requireThatPostgresMoves(t, docker.Limits{NoPatching: "the test says so"}) })
}

func requireThatPostgresMoves(t *testing.T, limits docker.Limits) {
	cluster := startWith(t, docker.Blueprint{Target: postgres.Default().(target.Containerised), Limits: limits}, 1)
	conn, err := pgx.Connect(t.Context(), "postgres://postgres@"+cluster.Endpoints()[0].Ports[5432]+"/postgres?sslmode=disable")
	require.NoError(t, err)
	// Libfaketime reads the offset again once a second.
	becomes := func(offset time.Duration) {
		require.Eventually(t, func() bool {
			var now time.Time
			return conn.QueryRow(t.Context(), "SELECT clock_timestamp()").Scan(&now) == nil && time.Until(now).Round(time.Minute) == offset
		}, time.Minute, 100*time.Millisecond)
	}
	jump := &nemesis.Fault{Kind: nemesis.Clock, Shape: nemesis.One, Nodes: []string{"n1"}, Offset: -time.Hour}
	_, err = cluster.Start(t.Context(), jump)
	require.NoError(t, err)
	becomes(-time.Hour)
	// The shell's printf calls time, and each command is a program that was started after the jump.
	// Libfaketime does not move what bash reads there, so this is asked only of the patch.
	if limits.NoPatching == "" {
		require.Eventually(t, func() bool {
			text, _ := cluster.Endpoints()[0].Exec(t.Context(), "bash", "-c", "sleep 0.1; printf '%(%s)T' -1")
			seconds, _ := strconv.ParseInt(text, 10, 64)
			return time.Until(time.Unix(seconds, 0)).Round(time.Minute) == -time.Hour
		}, time.Minute, 100*time.Millisecond)
	}
	_, err = cluster.Stop(t.Context(), jump)
	require.NoError(t, err)
	becomes(0)
	require.NoError(t, conn.Close(t.Context()))
}
