package docker

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// A reluctant target refuses some compactions before it does one.
type reluctant struct {
	target.Containerised
	refusals int
}

func (*reluctant) Describe() target.Description { return target.Description{} }

func (r *reluctant) Compact(_ context.Context, node target.Endpoint, seed uint32) (string, error) {
	r.refusals--
	if r.refusals >= 0 {
		return "", errors.New("no leader")
	}
	return fmt.Sprint(node.Name, " took seed ", seed), nil
}

func compactAfter(t *testing.T, refusals int, grace time.Duration) (string, error) {
	t.Helper()
	only := target.Node{Name: "n1"}
	c := &Cluster{nodes: []*node{{Node: only}}, endpoints: []target.Endpoint{{Node: only}}}
	c.Target = &reluctant{refusals: refusals}
	c.ReadyWithin = 3 * grace
	return c.Start(t.Context(), &nemesis.Fault{Kind: nemesis.Compact, Nodes: []string{"n1"}, Seed: 7})
}

func TestACompactionIsTriedAgainAfterItsOwnTime(t *testing.T) {
	evidence, err := compactAfter(t, 2, time.Hour)
	require.NoError(t, err)
	require.Equal(t, "n1 took seed 7", evidence)
}

func TestACompactionThatNeverActsHasNoEffect(t *testing.T) {
	_, err := compactAfter(t, 1<<30, 0)
	require.Equal(t, condition.NoEffect("n1 did not compact in time: no leader"), err)
}

func TestACompactionThatCanBeSparedIsNotTriedAgain(t *testing.T) {
	only := target.Node{Name: "n1"}
	c := &Cluster{nodes: []*node{{Node: only}}, endpoints: []target.Endpoint{{Node: only}}}
	c.Target = &reluctant{refusals: 2}
	c.ReadyWithin = time.Hour
	_, err := c.Start(t.Context(), &nemesis.Fault{Kind: nemesis.Compact, Nodes: []string{"n1"}, Spare: true})
	require.Equal(t, condition.NoEffect("n1 did not compact in time: no leader"), err)
}
