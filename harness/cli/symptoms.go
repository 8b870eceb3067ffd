package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/symptom"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// printedSymptoms has those that a search has shown so far.
type printedSymptoms map[string]bool

// print has a witness only if the run has a new symptom, since a search that goes on may find the same bug many times.
func (printed printedSymptoms) print(command *cobra.Command, r *results.Results) {
	out := command.OutOrStdout()
	before := len(printed)
	for _, v := range r.Violations() {
		printed[symptom.Of(v)] = true
	}
	if all, _ := command.Flags().GetBool("all"); all || before == 0 || len(printed) > before {
		_ = printRun(command, r) // the search has its own status
	} else {
		fmt.Fprintf(out, "\nseed %d: %s\n", r.Spec.Seed, styleFor(out)(r.Verdict, r.Headline()))
	}
	fmt.Fprintln(out, "Repeat:", r.Command)
}

func printSymptoms(out io.Writer, found *results.Search, test harness.Test) {
	var news []string
	for _, s := range found.Symptoms {
		label := "Known"
		if !s.IsKnown {
			label = "Symptom"
			news = append(news, s.Name)
		}
		fmt.Fprintf(out, "%s %s, in %s, first after %s: %s\n",
			label, s.Name, words.Count(s.Runs, "run"), s.First.Round(time.Second), folderOf(found, s.Shortest))
	}
	for _, item := range test.Known {
		matches := func(s results.Symptom) bool { return slices.ContainsFunc(s.Run.Violations(), symptom.Known{item}.Has) }
		if !slices.ContainsFunc(found.Symptoms, matches) {
			fmt.Fprintf(out, "Known, but not seen: %s\n", item)
		}
	}
	if len(news) > 0 {
		fmt.Fprintln(out, "To search for others, add --known", shellescape.Quote(strings.Join(news, ",")))
	}
}
