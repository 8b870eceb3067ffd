package harness_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

func TestCompactIsRefusedWhereNothingCanDoIt(t *testing.T) {
	for runtime, reason := range map[harness.Runtime]string{harness.Docker: "no history to compact", harness.Sim: "it needs a real server"} {
		test := harness.Test{Target: refdb.Default(), Nemesis: []string{"compact"}, Runtime: runtime}
		require.ErrorContains(t, test.Validate(), reason)
	}
}

type ownCompaction struct{}

func (ownCompaction) Start(context.Context, *nemesis.Fault) (string, error) { return "my own", nil }

func (ownCompaction) Stop(context.Context, *nemesis.Fault) (string, error) { return "", nil }

func TestACustomFaultCalledCompactReplacesTheBuiltInOne(t *testing.T) {
	test := harness.Test{Target: refdb.Default(), Nemesis: []string{"compact:all"}, Time: time.Second, Runtime: harness.Sim}
	test.CustomFaults = map[nemesis.Kind]func([]target.Endpoint) nemesis.Injector{
		"compact": func([]target.Endpoint) nemesis.Injector { return ownCompaction{} },
	}
	r := run(t, test)
	require.NotEmpty(t, r.Faults)
	for _, f := range r.Faults {
		require.Equal(t, []string{"my own"}, f.Evidence)
		require.Zero(t, f.Seed, "a draw would change the plans that its seeds gave before")
	}
}
