package e2e

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/workloads"
)

// BenchmarkStallsOff compares the commits of etcd as it is, and with every place put in and off. It needs images/servers/build.sh etcd.
func BenchmarkStallsOff(b *testing.B) {
	dockertest.Require(b)
	const length = 8 * time.Second
	commits := func(build, stallAt []string) float64 {
		r, err := harness.Run(b.Context(), harness.Test{
			Target: etcd.Default(), Image: "onecopy-etcd", Build: build, StallAt: stallAt, Nemesis: []string{nemesis.None},
			Workload: workloads.Workload{Settings: workloads.Settings{Keys: 1000}},
			Rate:     harness.Unlimited, Concurrency: 48, Time: length, Out: b.TempDir(),
		})
		require.NoError(b, err)
		require.Equal(b, checkers.Valid, r.Verdict)
		return float64(r.Basis.OK) / length.Seconds()
	}
	var plain, off float64
	for b.Loop() {
		plain += commits(nil, nil)
		off += commits([]string{"stalls"}, []string{"none"})
	}
	b.ReportMetric(plain/float64(b.N), "plain-commits/s")
	b.ReportMetric(off/float64(b.N), "off-commits/s")
	b.ReportMetric(100*off/plain, "%kept")
}
