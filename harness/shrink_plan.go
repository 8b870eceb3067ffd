package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
)

// shrinkPlan reruns a test in containers with fewer faults, and fewer places to stall at. Timing differs from
// run to run, so a fault that it keeps may still be needless.
func shrinkPlan(ctx context.Context, test Test, j *job, goal goal, failed *results.Results) (*results.Results, error) {
	folder, err := results.NewFolder(j.out, j.spec.Title()+" shrunk")
	if err != nil {
		return nil, err
	}
	attempts := folder.Path("attempts")
	defer os.RemoveAll(attempts)
	best := failed
	tried := 0
	var broken []error
	places := placesOf(failed.Stalls)
	try := func(plan []nemesis.Fault, stallAt []string) {
		if ctx.Err() != nil {
			return
		}
		tried++
		r, err := Run(ctx, j.attempt(test, plan, stallAt, filepath.Join(attempts, fmt.Sprint(tried))))
		if err == nil && goal.shownBy(r) {
			best = r
			places = stallAt
		}
		if inFolder, ok := errors.AsType[recordedIn](err); ok {
			err = inFolder.cause // the attempts' folders are not kept
		}
		if err != nil && ctx.Err() == nil {
			broken = append(broken, err)
		}
	}
	if len(j.givenPlan) > 1 {
		try(nil, places) // many anomalies need no fault at all
	}
	current := func() []nemesis.Fault { return best.Spec.Plan[:min(len(best.Spec.Plan), len(j.givenPlan))] }
	if len(places) > 0 {
		try(current(), nil)
		shrinkPlaces(&places, best.Stalls, func(fewer []string) { try(current(), fewer) })
	}
	minimise(current, 1, func(plan []nemesis.Fault) { try(plan, places) })
	if tried > 0 && len(broken) == tried {
		cause := fmt.Errorf("every attempt to repeat the run broke, the first because %w", broken[0])
		return nil, errors.Join(os.RemoveAll(attempts), abandon(folder, cause))
	}
	if err := copyRun(folder, best.Dir); err != nil {
		return nil, err
	}
	shrunk := *best
	shrunk.Command = best.Spec.Command(string(folder))
	shrunk.Notes = append(shrunk.Notes, fmt.Sprintf("In %s, the plan was shrunk from %s to %d, keeping %s.",
		words.Count(tried, "run"), words.Count(len(j.givenPlan), "fault"), len(best.Spec.Plan), goal))
	if len(failed.Stalls) > 0 {
		shrunk.Notes = append(shrunk.Notes, fmt.Sprintf("Of %s to stall at, it keeps %s.",
			words.Count(len(failed.Stalls), "place"), cmp.Or(words.Some(places), "none")))
	}
	if len(broken) > 0 {
		shrunk.Notes = append(shrunk.Notes, fmt.Sprintf("%s of those runs broke, so the plan may have faults to spare. The first did because %v",
			words.Number(len(broken)), broken[0]))
	}
	h, err := folder.ReadHistory()
	if err != nil {
		return nil, err
	}
	return &shrunk, report.Save(folder, &shrunk, h)
}

func placesOf(stalls []results.Stall) (places []string) {
	for _, stall := range stalls {
		places = append(places, stall.Place)
	}
	return places
}

// shrinkPlaces first drops the places that never paused, which are most. An offer that is taken changes current.
func shrinkPlaces(current *[]string, stalls []results.Stall, offer func([]string)) {
	paused := placesOf(slices.DeleteFunc(slices.Clone(stalls), func(s results.Stall) bool { return s.Pauses == 0 }))
	if len(paused) > 0 && len(paused) < len(*current) {
		offer(paused)
	}
	minimise(func() []string { return *current }, 1, func(fewer []string) {
		if len(fewer) > 0 { // which has been tried
			offer(fewer)
		}
	})
}

// attempt returns the test with other faults and places, and no more time than those need.
func (j *job) attempt(test Test, plan nemesis.Plan, stallAt []string, out string) Test {
	test.Plan = append(nemesis.Plan{}, plan...)
	test.StallAt = stallAt
	if j.build.Stalls && len(stallAt) == 0 {
		test.StallAt = []string{instrument.NoPlace}
	}
	test.Out = out
	// How long a plan file's steps take is not known beforehand.
	if len(plan) > 0 && plan[len(plan)-1].Stage == 0 {
		last := plan[len(plan)-1]
		test.Time = min(j.spec.Time, last.At+last.For+j.pace())
	}
	return test
}

// copyRun leaves out every folder but the nodes', since the copy itself may be in one.
func copyRun(to results.Folder, dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		from := filepath.Join(dir, entry.Name())
		switch {
		case entry.Name() == results.NodesDir:
			err = errors.Join(err, os.CopyFS(to.Path(entry.Name()), os.DirFS(from)))
		case entry.Type().IsRegular():
			err = errors.Join(err, save.File(to.Path(entry.Name()), func(w io.Writer) error { return copyFile(w, from) }))
		}
	}
	return err
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, file)
	return err
}
