package disk

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyAStrictCutLosesAFileThatWasRewrittenAndClosed(t *testing.T) {
	for _, c := range []struct {
		strict, closes bool
		want           string
	}{{false, true, "new"}, {true, true, "old"}, {false, false, "old"}} {
		j := newJournal(t.TempDir())
		require.NoError(t, os.WriteFile(j.path("f"), []byte("old"), 0o600))
		file, err := os.OpenFile(j.path("f"), os.O_RDWR, 0)
		require.NoError(t, err)
		fd := int(file.Fd())
		require.NoError(t, j.change(fd, 0, -1, func() error { return file.Truncate(0) }))
		require.NoError(t, j.change(fd, 0, 3, func() error { return second(file.WriteAt([]byte("new"), 0)) }))
		if c.closes {
			j.closeFile(fd)
		}
		require.NoError(t, j.change(fd, 3, 5, func() error { return second(file.WriteAt([]byte("later"), 3)) }))
		lost, _, err := j.cut(Cut{Pattern: Drop, Strict: c.strict})
		require.NoError(t, err)
		require.NoError(t, file.Close())
		left, err := os.ReadFile(file.Name())
		require.NoError(t, err)
		require.Equal(t, c.want, string(left), c)
		require.Equal(t, c.strict, lost[0].NeedsStrict, c)
	}
}
