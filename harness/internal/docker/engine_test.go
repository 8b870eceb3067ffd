package docker

import (
	"context"
	"os"
	"testing"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/target"
)

// emptyCluster is a run on the real engine that has the agent's image and no nodes.
func emptyCluster(t *testing.T) *Cluster {
	t.Helper()
	dockertest.Require(t)
	engine, err := Connect(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, engine.Close()) })
	c := &Cluster{engine: engine, stopBackground: func() {}}
	c.agentImage, err = engine.buildAgent(t.Context())
	require.NoError(t, err)
	c.owner, err = newOwner()
	require.NoError(t, err)
	t.Cleanup(func() {
		// A test that got as far as closing the cluster has no lock file.
		if _, err := os.Stat(c.owner.lock.Path()); err == nil {
			require.NoError(t, c.Close(context.Background()))
		}
	})
	return c
}

func TestARealEngineShowsWhatAnImageLacks(t *testing.T) {
	c := emptyCluster(t)
	bare := image{name: c.agentImage.name}
	require.NoError(t, c.checkImage(t.Context(), bare, target.Container{Entrypoint: []string{programPath}}))
	err := c.checkImage(t.Context(), bare, target.Container{Entrypoint: []string{"bash"}, FakeTime: "/lib/fake.so"})
	require.ErrorContains(t, err, "lacks bash (the target's entry point), /lib/fake.so (libfaketime, for the fault clock), sh ")
	runs, err := c.engine.findRuns(t.Context(), RunLabel+"="+c.owner.id)
	require.NoError(t, err)
	require.Empty(t, runs)
}

func TestAVolumeThatIsHandedDownGoesWithTheRun(t *testing.T) {
	c := emptyCluster(t)
	var previous []string
	for range 4 {
		created, err := c.engine.api.ContainerCreate(t.Context(), client.ContainerCreateOptions{
			Config: &container.Config{
				Image:      c.agentImage.name,
				Entrypoint: c.agentImage.entrypoint,
				Labels:     c.owner.labels(),
				Volumes:    map[string]struct{}{"/data": {}},
			},
			HostConfig: &container.HostConfig{NetworkMode: "none", VolumesFrom: previous},
		})
		require.NoError(t, err)
		previous = []string{created.ID}
	}
	last, err := box{api: c.engine.api, id: previous[0]}.inspect(t.Context())
	require.NoError(t, err)
	require.Len(t, last.Mounts, 1)
	require.NoError(t, c.Close(t.Context()))
	_, err = c.engine.api.VolumeInspect(t.Context(), last.Mounts[0].Name, client.VolumeInspectOptions{})
	require.ErrorIs(t, err, errdefs.ErrNotFound)
}
