package drive_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
)

// A straggling system has a replica that is behind once the workload has ended, and takes one step for each later operation.
type straggling struct {
	*system
	stepsLeft          atomic.Int64
	hasBegun, hasEnded atomic.Bool
}

func newStraggling(steps int64) *straggling {
	s := &straggling{system: new(system)}
	s.stepsLeft.Store(steps)
	s.invoke = func() error {
		s.hasBegun.Store(true)
		if s.hasEnded.Load() {
			s.stepsLeft.Add(-1)
		}
		return nil
	}
	return s
}

func (s *straggling) Settled(context.Context, []target.Endpoint) error {
	s.hasEnded.Store(s.hasBegun.Load())
	if s.hasEnded.Load() && s.stepsLeft.Load() > 0 {
		return errors.New("n2 is behind")
	}
	return nil
}

func TestAClusterThatOnlyWritesCanMoveIsUnsettledInWordsOfItsOwn(t *testing.T) {
	for steps, want := range map[int64][]history.Value{
		0:         nil,
		30:        {history.String("it settled only later, under more writes. Until then: n2 is behind")},
		1_000_000: {history.String("n2 is behind")},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := newStraggling(steps)
			r := record(s.system)
			r.Target = s
			r.finish(t)
			var said []history.Value
			for _, op := range r.ops {
				if op.F == history.FUnsettled {
					said = append(said, op.Value)
				}
			}
			require.Equal(t, want, said)
		})
	}
}
