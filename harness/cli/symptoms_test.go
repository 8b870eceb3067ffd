package cli

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWhatASearchPrintsAsKnownCanBeGivenToTheNext(t *testing.T) {
	searchWith := func(args ...string) (string, error) {
		var printed strings.Builder
		root := onecopy()
		root.SetOut(&printed)
		root.SetErr(&printed)
		root.SetArgs(append([]string{
			"run", "--opt", "bug=fifo-only", "--workload", "broadcast", "--time", "1s", "--seed", "1", "--out", filepath.Join(t.TempDir(), "search"),
		}, args...))
		err := root.Execute()
		return printed.String(), err
	}
	printed, status := searchWith("--budget", "1h")
	require.Equal(t, statusViolation, status)
	advice := regexp.MustCompile(`add --known (.*)\n`).FindStringSubmatch(printed)
	require.Equal(t, "out-of-order", advice[1])

	printed, _ = searchWith("--budget", "300ms", "--known", advice[1]+",lost")
	require.NotContains(t, printed, "Symptom out-of-order")
	require.Contains(t, printed, "Known, but not seen: lost\n")

	_, err := searchWith("--known", "lost")
	require.ErrorContains(t, err, "give it a budget")
}
