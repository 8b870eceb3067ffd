//go:build targets

package e2e

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/harnesstest"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/galera"
)

// forgetting removes each node's record of the primary component, from which Galera would otherwise restore it unaided.
type forgetting []target.Endpoint

func (cluster forgetting) Start(ctx context.Context, _ *nemesis.Fault) (_ string, err error) {
	for _, node := range cluster {
		_, removeErr := node.Exec(ctx, "rm", "/data/db/gvwstate.dat")
		err = errors.Join(err, removeErr)
	}
	return "removed", err
}

func (forgetting) Stop(context.Context, *nemesis.Fault) (string, error) { return "", nil }

func TestRealDatabasesGetAnOperatorAfterATotalCrash(t *testing.T) {
	t.Parallel()
	plan := filepath.Join(t.TempDir(), "plan.yaml")
	steps := "format: 1\nsteps: [{wait: {writes: 10}}, {fault: 'forget:all', for: 10ms}, {fault: 'kill:all', for: 10ms}]\n"
	require.NoError(t, os.WriteFile(plan, []byte(steps), 0o600))
	r := harnesstest.Run(t, harness.Test{
		Target: galera.Default(), Nodes: 2, Rate: 50, Time: 15 * time.Second, Grace: limit, PlanFile: plan, Seed: 1, Out: keptIfFailed(t),
		CustomFaults: map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{
			"forget": func(cluster []target.Endpoint) nemesis.Injector { return forgetting(cluster) },
		},
	})
	logs, err := filepath.Glob(results.Folder(r.Dir).Path(results.NodesDir, "*", results.ClientLogFile))
	require.NoError(t, err)
	require.Len(t, logs, 1, "one node is to found the new cluster")
	said, err := os.ReadFile(logs[0])
	require.NoError(t, err)
	require.Contains(t, string(said), "No primary component came back")
}
