package journal

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

// formatOne is as a kill leaves it, in the middle of a line.
const formatOne = `{"format":1,"test":"same","first_seed":10,"earlier":["seed-15"]}
{"seed":13,"verdict":"invalid","anomalies":["G1a"],"simulated":true,"operations":7,"faults":2}
{"seed":10,"verdict":"valid","operations":5,"faults":1,"reached":{"in-doubt":3}}
{"seed":11,"verd`

func TestAKilledSweepGoesOnAndSetsAsideOnlyItsOwnUnfinishedRuns(t *testing.T) {
	dir := t.TempDir()
	files := fstest.MapFS{File: {Data: []byte(formatOne)}}
	kept := []string{"seed-13", "seed-15", "seed-9", "seed-16", "seed-11-notes"}
	for _, name := range append(kept, "seed-11") {
		files[name+"/history.jsonl"] = new(fstest.MapFile)
	}
	require.NoError(t, os.CopyFS(dir, files))
	_, err := Open(dir, "other", 10)
	require.ErrorContains(t, err, "holds an unfinished sweep with other settings")

	j, err := Open(dir, "same", 77)
	require.NoError(t, err)
	require.EqualValues(t, 10, j.FirstSeed)
	require.Equal(t, []string{"G1a"}, j.Done[0].Anomalies)
	_, err = Open(dir, "same", 77)
	require.ErrorContains(t, err, "another process is running a sweep")
	remaining, err := j.Remaining(10, 6)
	require.NoError(t, err)
	require.Equal(t, []Stretch{{11, 2}, {14, 2}}, remaining)
	require.NoDirExists(t, filepath.Join(dir, "seed-11"))
	for _, name := range append(kept, "seed-11-attempt-1") {
		require.DirExists(t, filepath.Join(dir, name))
	}
	j.Add(Seed{Seed: 11})
	require.NoError(t, j.Close(true))

	j, err = Open(dir, "same", 77)
	require.NoError(t, err)
	require.Len(t, j.Done, 3)
	require.NoError(t, j.Close(false))
	require.NoFileExists(t, filepath.Join(dir, File))
}

func TestAJournalThatCannotBeReadIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		`{"format":2}` + "\n":                     "sweep.jsonl:1: the sweep has format version 2",
		`{"format":1,"test":"same"}` + "\nnope\n": "sweep.jsonl:2: invalid character",
	} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, File), []byte(text), 0o600))
		_, err := Open(dir, "same", 1)
		require.ErrorContains(t, err, want)
	}
}
