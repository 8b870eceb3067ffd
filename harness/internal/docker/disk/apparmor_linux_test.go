package disk

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestTheNodeGoesUnderTheAgentsProfile(t *testing.T) {
	for _, c := range []struct{ folder, label, want string }{
		{"attr/apparmor", "docker-default (enforce)\n", "exec docker-default"},
		{"attr", "containers-default-0.57.4 (enforce)\n", "exec containers-default-0.57.4"},
		{"attr/apparmor", "unconfined\n", ""},
	} {
		proc := t.TempDir()
		next := "thread-self/" + c.folder + "/exec"
		require.NoError(t, os.CopyFS(proc, fstest.MapFS{"1/" + c.folder + "/current": {Data: []byte(c.label)}, next: {}}))
		require.NoError(t, takeAgentsProfile(proc))
		got, err := os.ReadFile(filepath.Join(proc, next))
		require.NoError(t, err)
		require.Equal(t, c.want, string(got))
	}
}
