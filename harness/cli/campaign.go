package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/matrix"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

type campaignFlags struct {
	out, since, shard string
	firstSeed         uint64
	dryRun            bool
}

func (f *campaignFlags) addCommon(command *cobra.Command) {
	command.Flags().StringVar(&f.out, "out", "", "the campaign's folder (default a new one under runs/)")
	command.Flags().StringVar(&f.since, "since", "", "an earlier campaign's `FOLDER`, to mark what is new")
}

func campaignCommand(known catalog.Catalog) *cobra.Command {
	var f campaignFlags
	command := &cobra.Command{
		Use:   "campaign FILE",
		Short: "Run a matrix of tests; run it again with the same --out to resume",
		Example: `  onecopy campaign campaigns/smoke.yaml
  onecopy campaign campaigns/nightly.yaml --first-seed 20260101000 --shard 2/4 --out shard-2`,
		Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, known, args[0]) },
	}
	f.addCommon(command)
	command.Flags().StringVar(&f.shard, "shard", "1/1", "run part I of N, as `I/N`, or auto for this job's place on GitLab, CircleCI, Buildkite or Kubernetes")
	command.Flags().Uint64Var(&f.firstSeed, "first-seed", 1, "where an entry's count of seeds starts")
	command.Flags().BoolVar(&f.dryRun, "dry-run", false, "check the file and list its runs")
	return command
}

func (f *campaignFlags) run(command *cobra.Command, known catalog.Catalog, path string) error {
	shard, err := matrix.ParseShard(f.shard)
	if err != nil {
		return err
	}
	plan, err := matrix.Load(known, path, f.firstSeed, shard)
	if err != nil {
		return err
	}
	if f.dryRun {
		return listRuns(command, plan, shard)
	}
	earlier, err := matrix.ReadSince(f.since)
	if err != nil {
		return err
	}
	ctx, stop, release := onInterrupt(command, "Stopping after the runs under way.")
	defer release()
	folder := matrix.FolderOr(f.out)
	meter := newMeter(command.ErrOrStderr())
	announcement, err := plan.Announce(folder)
	if err != nil {
		return err
	}
	fmt.Fprintln(command.ErrOrStderr(), announcement)
	failures := 0
	summary, err := plan.Run(ctx, folder, earlier, stop, func(done, total int, cell *matrix.Cell, outcome matrix.Outcome) {
		if outcome.Status != matrix.Passed {
			failures++
		}
		tally := fmt.Sprintf("%d of %s, %d failing", done, words.Count(total, "run"), failures)
		status := outcome.Status
		if status == matrix.Passed && len(cell.Expect) > 0 && !outcome.Caught {
			status = matrix.Unseen
		}
		last := fmt.Sprintf("%s, seed %d: %s", cell.Name, outcome.Seed, status)
		meter.show(float64(done)/float64(total), fmt.Sprint(failures), tally+"  |  "+last)
	})
	meter.clear()
	if summary == nil {
		return err
	}
	if err != nil {
		fmt.Fprintln(command.OutOrStdout(), describeFailures(summary)+summary.Headline())
		complain(command, fmt.Errorf("the campaign's folder is not up to date: %w", err))
		return statusOfCampaign(summary).and(statusTrouble)
	}
	return printCampaign(command, folder, summary)
}

func listRuns(command *cobra.Command, plan *matrix.Plan, shard matrix.Shard) error {
	for _, cell := range plan.Cells {
		for _, run := range cell.Runs {
			if run.Shard != shard.Number {
				continue
			}
			if _, err := fmt.Fprintf(command.OutOrStdout(), "%s, seed %d\n", cell.Name, run.Seed); err != nil {
				return err
			}
		}
	}
	return nil
}

// printCampaign prints what failed, and returns the exit status.
func printCampaign(command *cobra.Command, folder results.Folder, summary *matrix.Summary) error {
	fmt.Fprintf(command.OutOrStdout(), "%s%s\nIndex: %s\n", describeFailures(summary), summary.Headline(), folder.Path(matrix.IndexFile))
	return statusOfCampaign(summary)
}

func describeFailures(summary *matrix.Summary) string {
	var text strings.Builder
	for _, group := range summary.Groups {
		fmt.Fprintln(&text, group.Kind)
		for _, failure := range group.Failures {
			cell := failure.Cell
			if failure.New {
				cell = "new: " + cell
			}
			fmt.Fprintf(&text, "  %s: %s\n", cell, words.Count(len(failure.Outcomes), "run"))
		}
	}
	return text.String()
}

func statusOfCampaign(summary *matrix.Summary) exitStatus {
	switch summary.Status {
	case matrix.Passed:
		return statusValid
	case matrix.Violation, matrix.Unseen:
		return statusViolation
	case matrix.Unknown, matrix.Skipped:
		return statusUnknown
	default:
		return statusTrouble
	}
}

func mergeCommand() *cobra.Command {
	var f campaignFlags
	command := &cobra.Command{
		Use:     "merge SHARD...",
		Short:   "Join the shards of a campaign, and name any that is missing",
		Example: "  onecopy merge shard-1 shard-2 --out nightly --since yesterday",
		Args:    takes(1, 0),
		RunE: func(command *cobra.Command, args []string) error {
			folder := matrix.FolderOr(f.out)
			summary, err := matrix.MergeAndConclude(folder, f.since, args)
			if err != nil {
				return err
			}
			return printCampaign(command, folder, summary)
		},
	}
	f.addCommon(command)
	return command
}
