package drive_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestOnlyASwarmWaitsLongerForASlowSystemAndNotDuringAFault(t *testing.T) {
	throughout := nemesis.Plan{{Kind: nemesis.Pause, Nodes: []string{"n1"}, For: time.Minute}}
	for _, c := range []struct {
		schedule string
		plan     nemesis.Plan
		succeeds bool
	}{{"swarm", nil, true}, {"swarm", throughout, false}, {"even", nil, false}} {
		synctest.Test(t, func(t *testing.T) {
			const answerTakes = 300 * time.Millisecond
			r := record(&system{invoke: func() error {
				time.Sleep(answerTakes)
				return nil
			}})
			r.Spec.Schedule = c.schedule
			r.Spec.Plan = c.plan
			r.Spec.OpTimeout = answerTakes / 3
			r.Usual.OpTimeout = time.Second
			r.finish(t)
			time.Sleep(answerTakes) // for the calls that were given up
			require.Equal(t, c.succeeds, slices.ContainsFunc(r.ops, func(op history.Op) bool {
				return op.Phase == history.PhaseMain && op.Type == history.OK && op.Time < int64(r.Spec.Time)
			}), c)
		})
	}
}
