package nemesis_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestAClockStrobesOnlyByNameAndWhereItCan(t *testing.T) {
	request := nemesis.Request{Faults: []string{"clock:strobe:one"}, Nodes: []string{"n1"}, Time: 20 * time.Second}
	_, err := request.Plan()
	require.ErrorContains(t, err, "only a node in a container")

	request.InContainers = true
	plan, err := request.Plan()
	require.NoError(t, err)
	require.Contains(t, plan[0].String(), "clock strobe of")
	require.NoError(t, request.Check(plan))

	request.NoStrobe = "there is no stub"
	require.ErrorContains(t, request.Check(plan), "there is no stub")

	request.Faults = []string{"clock"}
	plan, err = request.Plan()
	require.NoError(t, err)
	for _, f := range plan {
		require.Zero(t, f.Strobe)
	}
}
