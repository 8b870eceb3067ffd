package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const readsUnlocked = "run --runtime sim --opt bug=no-read-locks --nemesis none --workload list-append --keys 3 --rate 4000 " +
	"--txn-length 4 --nodes 3 --concurrency 15 --time 300ms --seed 10 "

// underLimit runs the binary under ulimit.
func underLimit(t *testing.T, limit, args string) *process {
	t.Helper()
	script := "ulimit " + limit + `; exec "$0" "$@"`
	return prepare(t, exec.Command("sh", append([]string{"-c", script, binary(t)}, strings.Fields(args)...)...), "GOMAXPROCS=2").start()
}

func TestAFullDiskLosesNoVerdictAndNoUnsavedFileIsNamed(t *testing.T) {
	t.Parallel()
	const noRoomForAHistory = "-f 40"
	single := underLimit(t, noRoomForAHistory, readsUnlocked+"--out run").exits(1)
	require.Contains(t, single, "Invalid: ")
	require.Contains(t, single, "Report: (not saved)")
	require.Contains(t, single, "file too large")

	sweep := underLimit(t, noRoomForAHistory, readsUnlocked+"--seeds 2 --out run").exits(1)
	require.Regexp(t, `seed 10: invalid .* \(not saved\)\nseed 11: invalid .* \(not saved\)\n0 valid of 2 simulated seeds`, sweep)

	search := underLimit(t, noRoomForAHistory, readsUnlocked+"--budget 1h --out run").exits(1)
	require.Contains(t, search, "Report: (not saved)\nRepeat: onecopy run ")
}

func TestASimulationThatWouldNotFitInMemoryIsEndedAndChecked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux's limits are read")
	}
	t.Parallel()
	run := underLimit(t, "-d 600000", "run --runtime sim --time 1h --nemesis none --seed 1 --out run")
	require.Regexp(t, `the workload was ended after .* of 1h0m0s, to leave memory for the check. It held \d+ MiB, and ulimit -d leaves`, run.exits(0))
	require.FileExists(t, run.path("run/report.html"))
}

func TestAKilledSweepResumes(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	failures := func() int {
		lines, _ := os.ReadFile(out + "/sweep.jsonl") // it may not be there yet
		return strings.Count(string(lines), `"invalid"`)
	}
	const endlessSweep = "run --runtime sim --opt bug=dirty-reads --time 300ms --seeds 1000000 --out "
	killed := onecopy(t, endlessSweep+out+" --seed 7").start()
	require.Eventually(t, func() bool { return failures() > 1 }, 3*time.Minute, 10*time.Millisecond)
	require.NoError(t, killed.Process.Kill())
	killed.exits(-1)
	before := failures()
	require.Contains(t, onecopy(t, endlessSweep+out+" --nodes 5").start().exits(2), "holds an unfinished sweep with other settings")

	// The folder remembers the first seed.
	resumed := onecopy(t, endlessSweep+out).start()
	require.Eventually(t, func() bool { return failures() > before+1 }, 3*time.Minute, 10*time.Millisecond)
	output := resumed.interrupt().exits(1)
	require.Regexp(t, `(?s)Resuming the sweep in .* seeds from 7, .*The same command resumes the sweep`, output)
	require.NotContains(t, output, "already holds")
	listed := regexp.MustCompile(`(?m)^seed \d+: invalid`).FindAllString(output, -1)
	require.Len(t, slices.Compact(listed), failures())
}
