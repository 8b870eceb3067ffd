package matrix

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/results"
)

func TestTheIndexAndJUnitAreCurrentWhileACampaignRuns(t *testing.T) {
	folder := results.Folder(t.TempDir())
	looked := false
	_, err := load(t, sixRuns).Run(t.Context(), folder, nil, nil, func(done, _ int, _ *Cell, _ Outcome) {
		if done != 3 {
			return
		}
		looked = true
		for _, name := range []string{"junit.xml", IndexFile} {
			assert.Eventually(t, func() bool {
				text, _ := os.ReadFile(folder.Path(name)) // it may not be there yet
				return strings.Contains(string(text), "1 of 3 valid") && !strings.Contains(string(text), "0 of 3 valid")
			}, time.Minute, time.Millisecond, name)
		}
	})
	require.NoError(t, err)
	require.True(t, looked)
}

func TestAViolationThatCannotBeSavedIsStillInTheSummary(t *testing.T) {
	p := load(t, oneViolation)
	folder := results.Folder(t.TempDir())
	unlock, err := p.claim(folder)
	require.NoError(t, err)
	unlock()
	require.NoError(t, os.MkdirAll(folder.Path(outcomePath(p.Cells[0].Runs[0])+".part"), 0o700))
	s, err := p.Run(t.Context(), folder, nil, nil, ignoreProgress)
	require.ErrorContains(t, err, "is a directory")
	require.Equal(t, Violation, s.Status)
}

func TestAZeroIsRefusedAsItsFlagRefusesIt(t *testing.T) {
	for _, pair := range []string{"time: 0s", "keys: 0", "budget: 0s", "nodes: 0", "concurrency: 0", "grace: 0s", "op_timeout: 0s", "txn_length: 0"} {
		_, err := Load(builtIn, writeFile(t, "format: 1\nentries:\n  - {"+pair+"}\n"), 1, whole)
		require.ErrorContains(t, err, ":3: "+strings.Split(pair, ":")[0]+" must be more than 0")
	}
}

func TestAMatrixThatIsTooLargeIsRefusedBeforeItIsMade(t *testing.T) {
	var values []string
	for i := range 100 {
		values = append(values, fmt.Sprint(i+1))
	}
	// No machine could hold these cells.
	entry := strings.ReplaceAll("  - {keys: L, nodes: L, rate: L, concurrency: L, txn_length: L, writes_per_key: L}\n", "L", "["+strings.Join(values, ",")+"]")
	_, err := Load(builtIn, writeFile(t, "format: 1\nentries:\n"+entry), 1, whole)
	require.ErrorContains(t, err, "but this has 1000000000000")
}
