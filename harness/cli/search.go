package cli

import (
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/saved"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

func search(command *cobra.Command, test harness.Test) error {
	ctx, stop, release := onInterrupt(command, "Stopping after the runs under way.")
	defer release()
	test.Stop = stop
	warnOfTarget(command, test)
	out := command.OutOrStdout()
	meter := newMeter(command.ErrOrStderr())
	var started time.Time // after any build
	test.Progress = func(harness.Progress) { started = time.Now() }
	runs, violations := 0, 0
	told := leftOut{}
	printed := printedSymptoms{}
	found, err := harness.Search(ctx, test, func(r *results.Results) {
		runs++
		told.tell(command, meter, r)
		if news := symptom.Known(test.Known).Excuse(r); news.Verdict == checkers.Invalid {
			violations++
			meter.clear()
			printed.print(command, news)
		}
		elapsed := time.Since(started)
		meter.show(float64(elapsed)/float64(test.Budget), "search", fmt.Sprintf("%s of %s: %s, %s; the last was %s under %s",
			elapsed.Round(time.Second), test.Budget, words.Count(runs, "run"), words.Count(violations, "violation"),
			r.Spec.Workload, strings.Join(r.Spec.Nemesis, ",")))
	})
	meter.clear()
	if found == nil {
		return err
	}
	status := statusOf(found.Verdict)
	if err != nil {
		complain(command, err)
		status = status.and(statusTrouble)
	}
	fmt.Fprintln(out)
	printSymptoms(out, found, test)
	for _, f := range found.Failures {
		if f.Verdict == checkers.Unknown {
			fmt.Fprintf(out, "seed %d: %s  %s\n", f.Seed, f.Headline, folderOf(found, f))
		}
	}
	if never := found.Unreached(results.OfWorkloads, results.OfFaults, results.OfEvents); len(never) > 0 && violations == 0 {
		fmt.Fprintf(out, "Never reached: %s.\n", words.And(never))
	}
	if found.Coverage != nil {
		fmt.Fprintln(out, found.Coverage)
	}
	if found.Worst != nil && found.Worst.Runtime == string(harness.Sim) && test.Runtime != harness.Sim {
		fmt.Fprintln(out, "The runs were simulated. For containers, add --runtime docker.")
	}
	fmt.Fprintln(out, styleFor(out)(found.Verdict, found.Headline()))
	fmt.Fprintln(out, "Report:", saved.Report(found.Dir))
	return status
}

func folderOf(found *results.Search, f results.Failure) string {
	if f.Folder == "" {
		return saved.Folder("")
	}
	return filepath.Join(found.Dir, f.Folder)
}

// warnOfTarget is for a series of runs, in which one that passes prints none of its notes.
func warnOfTarget(command *cobra.Command, test harness.Test) {
	for _, warning := range ability.Warnings(test.Target) {
		fmt.Fprintln(command.ErrOrStderr(), warning)
	}
}

// leftOut has what a series of runs has said that it had to go without, so that it says each thing once.
type leftOut map[string]bool

func (told leftOut) tell(command *cobra.Command, meter *meter, r *results.Results) {
	for _, sentence := range r.LeftOut {
		if !told[sentence] {
			meter.clear()
			fmt.Fprintln(command.OutOrStdout(), sentence)
		}
		told[sentence] = true
	}
}
