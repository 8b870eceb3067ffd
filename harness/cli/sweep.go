package cli

import (
	"cmp"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// A tally adds up the runs of a sweep.
type tally struct {
	seeds, operations, faults int
	// thin counts the passes that rest on little.
	thin     int
	noun     string
	failures []*results.Results
	// times and seedsWith count each moment, and the seeds that reached it.
	times, seedsWith map[string]int
}

func (t *tally) add(r *results.Results) {
	t.seeds++
	if r.Runtime == string(harness.Sim) {
		t.noun = "simulated seed"
	}
	t.operations = t.operations + r.Stats.OK
	t.faults = t.faults + len(r.Faults)
	for moment, times := range r.Reached {
		t.times[moment] += times
		t.seedsWith[moment]++
	}
	if r.Verdict == checkers.Valid && r.Basis.Thin {
		t.thin++
	}
	if r.Verdict != checkers.Valid {
		// Attachments hold on to the whole history.
		for name, result := range r.Checkers {
			r.Checkers[name] = checkers.Result{Verdict: result.Verdict, AnomalyTypes: result.AnomalyTypes}
		}
		t.failures = append(t.failures, r)
	}
}

func sweep(command *cobra.Command, test harness.Test, seeds int) error {
	// Each run is small and dies young, so a heap that may grow saves most of the collector's time.
	debug.SetGCPercent(400)
	ctx, stop, release := onInterrupt(command, "Stopping after the runs under way.")
	defer release()
	test.Stop = stop
	warnOfTarget(command, test)
	meter := newMeter(command.ErrOrStderr())
	started := time.Now()
	t := tally{noun: "seed", times: map[string]int{}, seedsWith: map[string]int{}}
	err := harness.Sweep(ctx, test, seeds, func(r *results.Results) {
		t.add(r)
		text := fmt.Sprintf("%s of %s seeds, %s failing", words.Number(t.seeds), words.Number(seeds), words.Number(len(t.failures)))
		meter.show(float64(t.seeds)/float64(seeds), "sweep", text)
	})
	meter.clear()
	if err != nil && t.seeds == 0 {
		return err
	}
	out := command.OutOrStdout()
	status := statusValid
	if err != nil {
		complain(command, err)
		status = statusTrouble
	} else if t.seeds < seeds {
		status = statusUnknown
	}
	for _, moment := range slices.Sorted(maps.Keys(t.times)) {
		fmt.Fprintf(out, "%-26s reached %s, in %s\n", moment, words.Count(t.times[moment], "time"), words.Count(t.seedsWith[moment], "seed"))
	}
	slices.SortFunc(t.failures, func(a, b *results.Results) int { return cmp.Compare(a.Spec.Seed, b.Spec.Seed) })
	for _, r := range t.failures {
		status = status.and(statusOf(r.Verdict))
		verdict := styleFor(out)(r.Verdict, string(r.Verdict))
		fmt.Fprintf(out, "seed %d: %s %s  %s\n", r.Spec.Seed, verdict, strings.Join(r.AnomalyTypes(), ", "), r.Dir)
	}
	if t.thin > 0 {
		fmt.Fprintf(out, "Warning: in %s, few operations succeeded, or none during a fault.\n", words.Count(t.thin, "valid seed"))
	}
	fmt.Fprintf(out, "%s valid of %s from %d, with %s and %s, in %s.\n",
		words.Number(t.seeds-len(t.failures)), words.Count(t.seeds, t.noun), test.Seed,
		words.Count(t.operations, "successful operation"), words.Count(t.faults, "fault"), words.Duration(time.Since(started)))
	return status
}
