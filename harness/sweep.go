package harness

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// Sweep runs a test with count seeds from test.Seed on, and calls each with every run's results,
// one at a time and in no fixed order. It simulates them on all cores, unless the runtime is Docker
// or the target cannot be simulated: then they run in containers, with one workload at a time. Set
// test.Vary to give each seed a test of its own. To go by time and not by a count, use [Search].
//
// Only the runs that are not valid are saved, in test.Out/seed-N. Many short runs find
// more than a few long ones, so Nemesis defaults to "all", and a simulated Time to 3 seconds.
// If ctx ends or test.Stop is closed, Sweep returns after the runs under way.
//
// A seed that breaks does not end the sweep, and its error is returned at the end.
func Sweep(ctx context.Context, test Test, count int, each func(*results.Results)) error {
	if test.Budget != 0 {
		return errors.New("a sweep goes by a count of seeds, and a search by a budget, so give one or the other")
	}
	if test.Keep {
		return errKeepsMany
	}
	s, err := newSeries(test)
	if err != nil {
		return err
	}
	var broken seedErrors
	s.count = uint64(max(0, count))
	s.each = func(run seedRun) bool {
		if run.err == nil || run.results != nil && run.results.Verdict != checkers.Valid {
			each(run.results)
		}
		broken.add(run)
		return true
	}
	s.run(ctx)
	return broken.join()
}

// seedErrors keeps the first few different errors of a series.
type seedErrors struct {
	kept  []error
	count int
}

func (e *seedErrors) add(run seedRun) {
	const mostKept = 5
	if run.err == nil {
		return
	}
	e.count++
	isSame := func(other error) bool { return errors.Unwrap(other).Error() == run.err.Error() }
	if len(e.kept) < mostKept && !slices.ContainsFunc(e.kept, isSame) {
		e.kept = append(e.kept, fmt.Errorf("seed %d: %w", run.seed, run.err))
	}
}

func (e *seedErrors) join() error {
	if e.count > len(e.kept) {
		return fmt.Errorf("%w\nIn all, %s broke", errors.Join(e.kept...), words.Count(e.count, "seed"))
	}
	return errors.Join(e.kept...)
}
