package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

// Sweep runs a test with count seeds from test.Seed on, and calls each with every
// run's results, one at a time and in no fixed order. It simulates them on all cores,
// unless the runtime is Docker or the target cannot be simulated: then they run
// in containers, one after another. Set test.Vary to give each seed a test of its own.
//
// Only the runs that are not valid are saved, in test.Out/seed-N. Many short runs find
// more than a few long ones, so Nemesis defaults to "all", and a simulated Time to 3 seconds.
// If ctx ends or test.Stop is closed, Sweep returns nil after the runs under way.
func Sweep(ctx context.Context, test Test, count int, each func(*results.Results)) error {
	simulated := ability.Has[target.Simulated](test.Target)
	asked := newDraft(test)
	inContainers := test.Runtime == Docker || cmp.Or(test.Runtime, Auto) == Auto && (!simulated || asked.namesImages())
	runSeed := simulateSeed
	atOnce := runtime.GOMAXPROCS(0)
	if inContainers {
		test.Runtime = Docker
		runSeed = runSeedInContainers
		atOnce = 1
	} else if cmp.Or(test.Runtime, Auto) == Auto {
		test.Runtime = Sim
	}
	stop := test.Stop
	test.Stop = nil
	test.Progress = nil
	if !test.Vary && !inContainers && test.PlanFile == "" {
		test.Time = cmp.Or(test.Time, 3*time.Second)
	}
	if !test.Vary && len(test.Nemesis) == 0 && test.PlanFile == "" {
		test.Nemesis = []string{nemesis.Everything}
	}
	if err := test.Validate(); err != nil {
		return err
	}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	isOver := func() bool {
		select {
		case <-stop:
			return true
		default:
			return failed.Err() != nil
		}
	}
	var mutex sync.Mutex
	for seed := test.Seed; seed-test.Seed < uint64(count); seed++ {
		if isOver() {
			break
		}
		group.Go(func() error {
			if inContainers && isOver() {
				return nil // that came about while this waited for its turn
			}
			r, err := runSeed(ctx, withSeed(test, seed))
			if inContainers && ctx.Err() != nil && (r == nil || r.Verdict != checkers.Invalid) {
				return nil // it was cut short
			}
			mutex.Lock()
			defer mutex.Unlock()
			if err == nil || r != nil && r.Verdict == checkers.Invalid {
				each(r)
			}
			if err != nil {
				return fmt.Errorf("seed %d: %w", seed, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func withSeed(test Test, seed uint64) Test {
	test.Seed = seed
	if test.Out != "" {
		test.Out = filepath.Join(test.Out, fmt.Sprintf("seed-%d", seed))
	}
	return test
}

func runSeedInContainers(ctx context.Context, test Test) (*results.Results, error) {
	r, err := Run(ctx, test)
	if err != nil || r.Verdict != checkers.Valid {
		return r, err
	}
	saved := r.Dir
	r.Dir = ""
	return r, os.RemoveAll(saved)
}

// simulateSeed goes on to its end whatever happens to ctx, since that takes only a moment.
func simulateSeed(ctx context.Context, test Test) (*results.Results, error) {
	ctx = context.WithoutCancel(ctx)
	j, err := newJob(test)
	if err != nil {
		return nil, err
	}
	j, err = j.under(Sim)
	if err != nil {
		return nil, err
	}
	record, runErr := j.simulate(ctx, nil)
	if record == nil {
		return nil, runErr
	}
	r, err := j.judge(ctx, record, j.checkers())
	if err != nil || r.Verdict == checkers.Valid {
		return r, cmp.Or(runErr, err)
	}
	if err := j.keep(record, r); err != nil {
		return nil, errors.Join(runErr, err)
	}
	return r, runErr
}
