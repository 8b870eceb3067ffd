package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	prompt       = regexp.MustCompile(`(?m)^\$ `)
)

// firstMissing returns the first quoted line that the output lacks, or "" if it has them all in that order.
// The quotation may leave out whole lines, and "…" stands for any part of a line.
func firstMissing(quoted, output string) string {
	for line := range strings.SplitSeq(quoted, "\n") {
		if strings.Trim(line, " …") == "" {
			continue
		}
		pattern := strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")
		place := regexp.MustCompile("(?m)^" + pattern + "$").FindStringIndex(output)
		if place == nil {
			return line
		}
		output = output[place[1]:]
	}
	return ""
}

func TestAQuotationNeedsWholeLinesInOrder(t *testing.T) {
	const output = "one [1]\ntwo\nthree and more\n"
	require.Empty(t, firstMissing("one [1]\n…\n\nthree …\n", output))
	require.Equal(t, "three", firstMissing("three\n", output))
	require.Equal(t, "one …", firstMissing("two\none …\n", output))
}

// tutorialPath returns a PATH with onecopy and the programs that the reader looks at files with, and so with no Go or Docker.
func tutorialPath(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	for _, name := range []string{binary(t), "cat", "cmp", "grep", "head"} {
		program, err := exec.LookPath(name)
		require.NoError(t, err)
		require.NoError(t, os.Symlink(program, filepath.Join(folder, filepath.Base(name))))
	}
	return folder
}

// The commands run in order in one folder, which starts empty. A change to the simulator or to refdb
// can change what a seed gives: the failure then shows the new output, from which to mend the page.
func TestTheTutorialsCommandsPrintWhatItQuotes(t *testing.T) {
	if testing.Short() {
		t.Skip("skipping the tutorial's commands under -short")
	}
	t.Parallel()
	tutorial := readPage(t, filepath.Join(root, "docs", "tutorial.md"))
	searchPath := tutorialPath(t)
	folder := t.TempDir()
	ran := 0
	for _, block := range consoleBlock.FindAllStringSubmatch(tutorial, -1) {
		steps := prompt.Split(block[1], -1)
		require.Empty(t, steps[0], "a block must start with a command")
		for _, step := range steps[1:] {
			command, quoted, _ := strings.Cut(step, "\n")
			output := runAsWritten(t, command, folder, searchPath)
			require.Empty(t, firstMissing(quoted, output), "%s printed:\n%s", command, output)
			ran++
		}
	}
	require.Greater(t, ran, 5)
}
