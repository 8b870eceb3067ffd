//go:build targets

package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/results"
)

func TestRealDatabasesAreSearched(t *testing.T) {
	dockertest.Require(t)
	for _, name := range []string{"etcd", "../../examples/external/etcd.yaml"} {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			system, err := open(name, map[string]string{"reads": "serializable"})
			require.NoError(t, err)
			// The search ends at its first violation, so the budget only turns an endless wait into a failure.
			test := harness.Test{Target: system, Budget: limit, Seed: 1, Out: filepath.Join(keptIfFailed(t), "search")}
			found, err := harness.Search(t.Context(), test, nil)
			require.NoError(t, err)
			require.Equal(t, checkers.Invalid, found.Verdict)
			require.Contains(t, found.Worst.Command, "--opt reads=serializable")
			require.FileExists(t, results.Folder(found.Worst.Dir).Path(results.ReportFile))
			require.True(t, strings.HasPrefix(found.Worst.Dir, found.Dir))
		})
	}
}
