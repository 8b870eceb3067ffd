package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/journal"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// A tally adds up the runs of a sweep.
type tally struct {
	seeds, operations, faults int
	// thin counts the passes that rest on little.
	thin     int
	noun     string
	failures []journal.Seed
	// folders has where each failure was saved, or says that it was not.
	folders map[uint64]string
	// doubts has the headline of each seed that is unknown. The journal needs none, since such a seed is run again.
	doubts map[uint64]string
	// times and seedsWith count each moment, and the seeds that reached it.
	times, seedsWith map[string]int
}

func summaryOf(r *results.Results) journal.Seed {
	return journal.Seed{
		Seed: r.Spec.Seed, Verdict: r.Verdict, Anomalies: r.AnomalyTypes(),
		IsSimulated: r.Runtime == string(harness.Sim), IsThin: r.Verdict == checkers.Valid && r.Basis.Thin,
		Operations: r.Stats.OK, Faults: len(r.Faults), Reached: r.Reached,
	}
}

func (t *tally) add(seed journal.Seed, dir string) {
	t.seeds++
	if seed.IsSimulated {
		t.noun = "simulated seed"
	}
	t.operations += seed.Operations
	t.faults += seed.Faults
	for moment, times := range seed.Reached {
		t.times[moment] += times
		t.seedsWith[moment]++
	}
	if seed.IsThin {
		t.thin++
	}
	if seed.Verdict != checkers.Valid {
		t.failures = append(t.failures, seed)
		t.folders[seed.Seed] = saved.Folder(dir)
	}
}

func sweep(command *cobra.Command, test harness.Test, seeds int, log *journal.Journal) error {
	// Each run is small and dies young, so a heap that may grow saves most of the collector's time.
	debug.SetGCPercent(400)
	warnOfTarget(command, test)
	started := time.Now()
	t := &tally{noun: "seed", folders: map[uint64]string{}, doubts: map[uint64]string{}, times: map[string]int{}, seedsWith: map[string]int{}}
	for _, seed := range log.Done {
		t.add(seed, filepath.Join(test.Out, journal.FolderOf(seed.Seed)))
	}
	err := t.runRemaining(command, test, seeds, log)
	err = errors.Join(err, log.Close(t.seeds > 0 && t.seeds < seeds))
	if err != nil && t.seeds == 0 {
		return err
	}
	status := statusValid
	if err != nil {
		complain(command, err)
		status = statusTrouble
	} else if t.seeds < seeds {
		status = statusUnknown
	}
	out := command.OutOrStdout()
	status = status.and(t.printDetails(out))
	fmt.Fprintf(out, "%s valid of %s from %d, with %s and %s, in %s.\n",
		words.Number(t.seeds-len(t.failures)), words.Count(t.seeds, t.noun), test.Seed,
		words.Count(t.operations, "successful operation"), words.Count(t.faults, "fault"), words.Duration(time.Since(started)))
	if t.seeds < seeds {
		fmt.Fprintf(out, "No verdict on %s.%s\n", words.Count(seeds-t.seeds, "more seed"), howToResume(test))
	}
	return status
}

func howToResume(test harness.Test) string {
	if test.Out == "" {
		return ""
	}
	return " The same command resumes the sweep."
}

func (t *tally) runRemaining(command *cobra.Command, test harness.Test, seeds int, log *journal.Journal) error {
	ctx, stop, release := onInterrupt(command, "Stopping after the runs under way.")
	defer release()
	test.Stop = stop
	meter := newMeter(command.ErrOrStderr())
	defer meter.clear()
	told := leftOut{}
	stretches, err := log.Remaining(test.Seed, seeds)
	for _, stretch := range stretches {
		test.Seed = stretch.First
		err = errors.Join(err, harness.Sweep(ctx, test, stretch.Count, func(r *results.Results) {
			seed := summaryOf(r)
			t.add(seed, r.Dir)
			if r.Verdict == checkers.Unknown { // which the interruption itself may have caused
				t.doubts[seed.Seed] = r.Headline()
			} else {
				log.Add(seed)
			}
			told.tell(command, meter, r)
			text := fmt.Sprintf("%s of %s seeds, %s failing", words.Number(t.seeds), words.Number(seeds), words.Number(len(t.failures)))
			meter.show(float64(t.seeds)/float64(seeds), "sweep", text)
		}))
	}
	return err
}

// printDetails returns the status that the verdicts call for.
func (t *tally) printDetails(out io.Writer) (status exitStatus) {
	for _, moment := range slices.Sorted(maps.Keys(t.times)) {
		fmt.Fprintf(out, "%-26s reached %s, in %s\n", moment, words.Count(t.times[moment], "time"), words.Count(t.seedsWith[moment], "seed"))
	}
	slices.SortFunc(t.failures, func(a, b journal.Seed) int { return cmp.Compare(a.Seed, b.Seed) })
	for _, f := range t.failures {
		status = status.and(statusOf(f.Verdict))
		verdict := styleFor(out)(f.Verdict, string(f.Verdict))
		fmt.Fprintf(out, "seed %d: %s %s  %s\n", f.Seed, verdict, strings.Join(f.Anomalies, ", "), t.folders[f.Seed])
		if doubt, has := t.doubts[f.Seed]; has {
			fmt.Fprintln(out, "  "+doubt)
		}
	}
	if t.thin > 0 {
		fmt.Fprintf(out, "Warning: in %s, few operations succeeded, or none during a fault.\n", words.Count(t.thin, "valid seed"))
	}
	return status
}
