// Package dockertest helps the tests that need a Docker engine.
package dockertest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/moby/moby/client"
	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/log"

	"github.com/onecopy-harness/onecopy/internal/dockerhost"
)

// Require skips the test under -short, or if the machine has no engine and none is required.
func Require(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("skipping a container test under -short")
	}
	log.SetDefault(log.NewNoopLogger())
	require.NoError(t, readSettings())
	require.NoError(t, forbidPulls())
	err := ping(t.Context())
	if errors.Is(err, dockerhost.ErrAbsent) && dockerhost.WhyRequired() == "" {
		t.Skipf("skipping a container test: %v", err)
	}
	require.NoError(t, err)
}

// readSettings turns the reaper off as onecopy does. Testcontainers reads its settings only once,
// and a test gets to it first. The variable is not left set, so that a binary under test must set its own.
var readSettings = sync.OnceValue(func() error {
	const noReaper = "TESTCONTAINERS_RYUK_DISABLED"
	if _, chosen := os.LookupEnv(noReaper); chosen {
		return nil
	}
	err := os.Setenv(noReaper, "true")
	testcontainers.ReadConfig()
	return errors.Join(err, os.Unsetenv(noReaper))
})

// forbidPulls keeps a test whose image is missing from asking a public registry for it.
var forbidPulls = sync.OnceValue(func() error { return os.Setenv("ONECOPY_PULL", "never") })

// Hide makes the machine seem to have no engine, for the rest of the test.
func Hide(t testing.TB) {
	t.Helper()
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONTEXT", "default")
	usual := dockerhost.UsualSockets
	dockerhost.UsualSockets = func() []string { return nil }
	t.Cleanup(func() { dockerhost.UsualSockets = usual })
}

func ping(ctx context.Context) error {
	provider, err := dockerhost.Open(ctx)
	if err != nil {
		return err
	}
	_, err = provider.Client().Ping(ctx, client.PingOptions{})
	return errors.Join(err, provider.Close())
}

// Host returns the address of the engine that onecopy would use.
func Host(t testing.TB) string {
	t.Helper()
	return connect(t).DaemonHost()
}

// Remains is what the engine has of the runs of one harness process.
type Remains struct {
	Containers, Networks int
	// PIDs are the first processes of the containers that are running, by container name.
	PIDs            map[string]int
	Volumes, Images []string
}

func connect(t testing.TB) client.APIClient {
	t.Helper()
	provider, err := dockerhost.Open(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { _ = provider.Close() })
	return provider.Client()
}

// RemainsOf looks for what the harness with a process id has made.
func RemainsOf(t testing.TB, pid int) Remains {
	t.Helper()
	api := connect(t)
	filter := client.Filters{}.Add("label", fmt.Sprint("onecopy.pid=", pid))
	containers, err := api.ContainerList(t.Context(), client.ContainerListOptions{All: true, Filters: filter})
	require.NoError(t, err)
	networks, err := api.NetworkList(t.Context(), client.NetworkListOptions{Filters: filter})
	require.NoError(t, err)
	remains := Remains{Containers: len(containers.Items), Networks: len(networks.Items), PIDs: map[string]int{}}
	for _, c := range containers.Items {
		if info, err := api.ContainerInspect(t.Context(), c.ID, client.ContainerInspectOptions{}); err == nil && info.Container.State.Running {
			remains.PIDs[c.Names[0]] = info.Container.State.Pid
		}
		remains.Images = append(remains.Images, c.ImageID)
		for _, mount := range c.Mounts {
			remains.Volumes = append(remains.Volumes, mount.Name)
		}
	}
	return remains
}

// RequireGone fails if a harness left anything, including the volumes that it had earlier.
func RequireGone(t testing.TB, pid int, earlier Remains) {
	t.Helper()
	require.Equal(t, Remains{PIDs: map[string]int{}}, RemainsOf(t, pid))
	for _, volume := range earlier.Volumes {
		_, err := connect(t).VolumeInspect(t.Context(), volume, client.VolumeInspectOptions{})
		require.ErrorContains(t, err, "o such volume")
	}
}

// RemoveImages removes images that a test made for itself.
func RemoveImages(t testing.TB, ids []string) {
	t.Helper()
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		_, err := connect(t).ImageRemove(t.Context(), id, client.ImageRemoveOptions{})
		require.NoError(t, err)
	}
}
