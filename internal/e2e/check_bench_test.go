package e2e

import (
	"fmt"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/synth"
	"github.com/onecopy-harness/onecopy/internal/synth/served"
)

func writeHistory(b testing.TB, config synth.Config) string { return writeOps(b, config.Ops()) }

func writeOps(b testing.TB, ops iter.Seq[*history.Op]) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "history.edn"))
	require.NoError(b, err)
	writer, err := history.NewWriter(file, history.EDN)
	require.NoError(b, err)
	for op := range ops {
		if err := writer.Write(op); err != nil {
			b.Fatal(err)
		}
	}
	require.NoError(b, writer.Close())
	require.NoError(b, file.Close())
	return file.Name()
}

// timeCheck times the whole process, and reports its peak memory.
func timeCheck(b *testing.B, args string, status int) (each time.Duration) {
	binary(b)
	var peak int64
	for b.Loop() {
		check := onecopy(b, "check "+args).start()
		check.exits(status)
		peak = max(peak, check.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	if runtime.GOOS == "linux" {
		peak *= 1024
	}
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
	return b.Elapsed() / time.Duration(b.N)
}

// BenchmarkCheck compares each check with gzip -1 of the same file, which carries over between machines.
func BenchmarkCheck(b *testing.B) {
	for _, c := range []struct {
		name, level string
		status      int
		synth.Config
	}{
		{"append-1M", "strict-serializable", 0, synth.Config{Txns: 1_000_000, Clients: 20}},
		{"append-100k", "strict-serializable", 0, synth.Config{Txns: 100_000, Clients: 20}},
		{"append-100k-200-clients", "strict-serializable", 0, synth.Config{Txns: 100_000, Clients: 200}},
		{"append-100k-cycles", "strict-serializable", 1, synth.Config{Txns: 100_000, Clients: 20, Isolation: synth.ReadCommitted}},
		{"range-1M", "strict-serializable", 0, synth.Config{Ranges: true, Txns: 1_000_000, Clients: 20}},
		{"range-100k-phantoms", "serializable", 1, synth.Config{Ranges: true, Txns: 100_000, Clients: 20, Isolation: synth.Snapshot}},
		{"register-100k", "strict-serializable", 0, synth.Config{Registers: true, Txns: 100_000, Clients: 20}},
		{"register-10k-serializable", "serializable", 0, synth.Config{Registers: true, Txns: 10_000, Clients: 20, Isolation: synth.Serializable, InfoShare: 0.02}},
		{"register-10k-snapshot", "snapshot-isolation", 0, synth.Config{Registers: true, Txns: 10_000, Clients: 20, Isolation: synth.Snapshot, InfoShare: 0.02}},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := writeHistory(b, c.Config)
			started := time.Now()
			require.NoError(b, exec.Command("gzip", "-1", "-c", path).Run())
			gzip := time.Since(started)
			each := timeCheck(b, fmt.Sprint("-c ", c.level, " ", path), c.status)
			b.ReportMetric(each.Seconds()/gzip.Seconds(), "x-gzip")
		})
	}
}

// BenchmarkCheckScale has ten times the largest history above, which takes 3 GB of disk and 5 GB of memory.
func BenchmarkCheckScale(b *testing.B) {
	timeCheck(b, writeHistory(b, synth.Config{Txns: 10_000_000, Clients: 20}), 0)
}

// BenchmarkCheckFast has the histories append-1M and register-100k again, without the proof.
func BenchmarkCheckFast(b *testing.B) {
	b.Run("append-1M", func(b *testing.B) {
		timeCheck(b, "--fast "+writeHistory(b, synth.Config{Txns: 1_000_000, Clients: 20}), 0)
	})
	b.Run("register-100k", func(b *testing.B) {
		timeCheck(b, "--fast "+writeHistory(b, synth.Config{Registers: true, Txns: 100_000, Clients: 20}), 0)
	})
}

// BenchmarkCheckEvents checks about a million site events from a simulated run.
func BenchmarkCheckEvents(b *testing.B) {
	run := onecopy(b, "run --runtime sim --seed 1 --nemesis none --keys 100 --time 50s --out run").start()
	run.exits(0)
	logs, err := filepath.Glob(run.path("run/nodes/*/events.jsonl"))
	require.NoError(b, err)
	join := prepare(b, exec.Command("cat", logs...)).start()
	events := strings.Count(join.exits(0), "\n")
	for _, model := range []string{"atomic-commit", "causal-delivery", "replication", "checkpoint"} {
		b.Run(model, func(b *testing.B) {
			each := timeCheck(b, fmt.Sprint("--model ", model, " ", join.log), 0)
			b.ReportMetric(float64(events), "events")
			b.ReportMetric(each.Seconds()*1e6/float64(events), "s/1M-events")
		})
	}
}

func BenchmarkCheckModels(b *testing.B) {
	for _, m := range served.Models {
		benchmarkGrowth(b, m.Name, "--model "+m.Name, func(operations int) iter.Seq[*history.Op] { return m.Ops(operations, 1, served.None) })
	}
}

// benchmarkGrowth checks valid histories of 100k and 1M operations, and compares each with gzip -1.
func benchmarkGrowth(b *testing.B, name, flags string, ops func(operations int) iter.Seq[*history.Op]) {
	for _, size := range []struct {
		name       string
		operations int
	}{{"100k", 100_000}, {"1M", 1_000_000}} {
		b.Run(name+"-"+size.name, func(b *testing.B) {
			path := writeOps(b, ops(size.operations))
			started := time.Now()
			require.NoError(b, exec.Command("gzip", "-1", "-c", path).Run())
			gzip := time.Since(started)
			each := timeCheck(b, flags+" "+path, 0)
			b.ReportMetric(each.Seconds()/gzip.Seconds(), "x-gzip")
		})
	}
}
