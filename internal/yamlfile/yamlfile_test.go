package yamlfile_test

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/yamlfile"
)

type sample struct {
	Format int
	Count  int
	Time   time.Duration
	Items  []struct{ Name string }
}

func read(t *testing.T, text string) (*yamlfile.File, error) {
	t.Helper()
	require.NoError(t, os.WriteFile("f.yaml", []byte(text), 0o600))
	return yamlfile.Read("f.yaml", "sample", 1, new(sample))
}

func TestMistakesNameTheLineAndTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		" \n":                                 "f.yaml: the file is empty",
		"# only a comment\n":                  "f.yaml:1: the file has only comments",
		"count: 1":                            `f.yaml:1: a sample starts with its version, as in "format: 1"`,
		"- format: 1":                         "f.yaml:1: expected keys and values",
		"format: 1\na: 1\nb: 2":               "f.yaml:2: unknown key \"a\"\nf.yaml:3: unknown key \"b\"",
		"format: 1\ncount: many":              "f.yaml:2: expected a number",
		"format: 1\ncount: 1.5":               "f.yaml:2: expected a whole number",
		"format: 1\ntime: 20":                 "f.yaml:2: expected a duration such as 20s",
		"format: 1\nitems:\n- name: {a}":      "quote text that starts with {",
		"format: 1\nitems: one":               "f.yaml:2: expected a list",
		"format: 1\nitems:\n- name: [a]":      "f.yaml:3: expected text",
		"format: 1\nitems:\n\t- name: a":      "indent with spaces, not tabs",
		"format: 1\nitems:\n- name: \xe9t":    "f.yaml:3: the text is not UTF-8",
		"format: 1\n---\nformat: 1\ncount: 2": "f.yaml:1: the file has several documents",
	} {
		_, err := read(t, text)
		require.ErrorContains(t, err, want, text)
	}
}

func TestWrapFindsTheNearestLine(t *testing.T) {
	t.Chdir(t.TempDir())
	f, err := read(t, "format: 1\nitems:\n- name: a\n- name: b\n")
	require.NoError(t, err)
	bad := errors.New("bad")
	require.EqualError(t, f.Wrap(bad, "items", "1", "name"), "f.yaml:4: bad")
	require.EqualError(t, f.Wrap(bad, "items", "7", "name"), "f.yaml:2: bad")
	require.EqualError(t, f.Wrap(bad, "count"), "f.yaml:1: bad")
}
