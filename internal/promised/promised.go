// Package promised holds tests to lists of what users can rely on, such as the exported API.
package promised

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var extend = flag.Bool("extend", false, "add what is new to the lists of what is promised")

// Kept fails unless the file has exactly the lines. The flag -extend adds lines to it, and never takes one away.
func Kept(t testing.TB, path string, lines []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	require.Empty(t, without(listed, lines), "%s promises these, and users' programs may rely on them", path)
	if *extend {
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(slices.Sorted(slices.Values(lines)), "\n")+"\n"), 0o644))
		return
	}
	require.Empty(t, without(lines, listed), "these are new; if they are to be kept for good, run this test with -extend")
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
