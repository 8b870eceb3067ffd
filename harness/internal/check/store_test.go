package check_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/results"
)

const (
	freshText = "0\t:invoke\t:write\t1\n0\t:ok\t:write\t1\n1\t:invoke\t:read\tnil\n1\t:ok\t:read\t1\n"
	freshEDN  = `{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
		{:process 1, :type :invoke, :f :read} {:process 1, :type :ok, :f :read, :value 1}`
)

// checkFiles checks one of some files, or their folder if the name is empty.
func checkFiles(t *testing.T, name string, files map[string]string) (*results.Results, error) {
	t.Helper()
	folder := t.TempDir()
	for file, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(folder, file), []byte(text), 0o600))
	}
	in, err := check.Load(filepath.Join(folder, name), nil)
	if err != nil {
		return nil, err
	}
	r, _, err := check.Options{}.Check(t.Context(), in)
	return r, err
}

func TestAStoreWhoseFilesDisagree(t *testing.T) {
	staleEDN := strings.Replace(freshEDN, ":read, :value 1", ":read, :value 2", 1)
	staleText := strings.Replace(freshText, ":read\t1", ":read\t2", 1)
	for about, c := range map[string]struct {
		name, edn, text, log string
		want                 checkers.Verdict
		warns                bool
	}{
		"they agree":             {"", freshEDN, freshText, "", checkers.Valid, false},
		"no false alarm":         {"", staleEDN, freshText, "", checkers.Valid, true},
		"no miss":                {"", freshEDN, staleText, "", checkers.Invalid, true},
		"the log breaks the tie": {"", freshEDN, staleText, freshText, checkers.Valid, false},
		"a named file is taken":  {"history.edn", staleEDN, freshText, "", checkers.Invalid, true},
	} {
		r, err := checkFiles(t, c.name, map[string]string{"history.edn": c.edn, "history.txt": c.text, "jepsen.log": c.log})
		require.NoError(t, err, about)
		require.Equal(t, c.want, r.Verdict, about)
		require.Equal(t, c.warns, strings.Contains(r.Notes[0], "disagrees with"), about)
	}
	_, err := checkFiles(t, "", map[string]string{"history.edn": strings.ReplaceAll(staleEDN, "}", ", :key 1}"), "history.txt": freshText})
	require.ErrorContains(t, err, "name the file to check")
}

func TestABankIsHeldToItsLog(t *testing.T) {
	for log, want := range map[string]checkers.Verdict{
		"{:total-amount 5\n :negative-balances? true}": checkers.Valid,
		"{:total-amount 6\n :negative-balances? true}": checkers.Invalid,
		"{:total-amount 5}":                            checkers.Invalid,
	} {
		r, err := checkFiles(t, "", map[string]string{
			"history.edn": "{:process 0, :type :ok, :f :read, :value {0 -1, 1 6}}",
			"jepsen.log":  "INFO jepsen.core: Running test:\n" + log,
		})
		require.NoError(t, err)
		require.Equal(t, want, r.Verdict, log)
	}
}

func TestPorcupinesOperationsAreRefusedByName(t *testing.T) {
	_, err := checkFiles(t, "operations.json", map[string]string{"operations.json": `{"ClientId":3,"Input":{"Type":"range"},"Call":1,"Return":2}`})
	require.ErrorContains(t, err, "Porcupine's operations")
}

func TestKeysTellApartTheCallsOfAFileWithoutProcesses(t *testing.T) {
	r, err := checkFiles(t, "h.json", map[string]string{"h.json": `{"type":"invoke","f":"write","key":1,"value":1} {"type":"invoke","f":"write","key":2,"value":1}
		{"type":"ok","f":"write","key":1,"value":1} {"type":"invoke","f":"read","key":1} {"type":"ok","f":"read","key":1}`})
	require.NoError(t, err)
	require.Equal(t, checkers.Invalid, r.Verdict)
}
