package docker_test

import (
	"context"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

// start starts a cluster that lasts until the test ends. A node that exits fails the test.
func start(t *testing.T, system target.Target, count int, mounted ...string) *docker.Cluster {
	t.Helper()
	containerised, ok := system.(target.Containerised)
	require.True(t, ok)
	return startWith(t, docker.Blueprint{Target: containerised, Mounted: mounted}, count)
}

func startWith(t *testing.T, blueprint docker.Blueprint, count int) *docker.Cluster {
	t.Helper()
	return startWatching(t, blueprint, count, func(node, how string) { t.Errorf("%s exited: %s", node, how) })
}

func startWatching(t *testing.T, blueprint docker.Blueprint, count int, onExit func(node, how string)) *docker.Cluster {
	t.Helper()
	blueprint.Nodes = (&results.Spec{Nodes: count}).Cluster()
	blueprint.MovesClocks = true
	cluster, err := connect(t).Start(t.Context(), docker.Config{
		Blueprint:    blueprint,
		OnRemark:     func(remark string) { t.Log(remark) },
		OnLogFinding: func(node, line string) { t.Errorf("%s logged: %s", node, line) },
		ReadyWithin:  time.Minute, ClientLog: func(string) io.Writer { return t.Output() },
		OnExit: onExit, OnBroken: func(err error) { t.Error(err) },
		OnUnstoppable: func(node, how string) { t.Errorf("%s would not stop: %s", node, how) },
	})
	t.Cleanup(func() { require.NoError(t, cluster.Close(context.Background())) })
	require.NoError(t, err)
	return cluster
}

func connect(t *testing.T) *docker.Engine {
	t.Helper()
	dockertest.Require(t)
	engine, err := docker.Connect(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, engine.Close()) })
	return engine
}

// eachWayToRestart runs a test once with the engine to kill n1, and once with a supervisor.
func eachWayToRestart(t *testing.T, test func(t *testing.T, supervised []string)) {
	t.Parallel()
	for name, supervised := range map[string][]string{"by the engine": nil, "in place": {"n1"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, supervised)
		})
	}
}
