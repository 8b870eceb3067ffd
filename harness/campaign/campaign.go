// Package campaign runs the matrix of tests in a campaign file, as the commands campaign and merge do.
// From go test, harnesstest.Campaign is shorter.
package campaign

import (
	"cmp"
	"context"
	"errors"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/matrix"
	"github.com/onecopy-harness/onecopy/results"
)

// A Config says which campaign to run. Only File is required.
type Config struct {
	// File is the path of the campaign file, and Catalog has what it names.
	File    string
	Catalog harness.Catalog
	// Out is the campaign's folder. It defaults to a new one under runs/. Runs that it already has are not done again.
	Out string
	// FirstSeed is where an entry's count of seeds starts. It defaults to 1.
	FirstSeed uint64
	// Shard is "I/N", to run part I of N, or "auto" for the place that a CI service has given this job.
	Shard string
	// Since is an earlier campaign's folder, to mark what is new.
	Since string
	// Stop ends the campaign after the runs under way, when it is closed.
	Stop <-chan struct{}
	// Progress is told of each run as it ends, one at a time.
	Progress func(done, total int, outcome Outcome)
}

// Run runs a campaign, and writes its index page, JUnit XML and summaries. Runs that found violations or
// broke are in the result, and are no error. There is a result beside an error only if the folder could not be written.
func Run(ctx context.Context, config Config) (*Result, error) {
	known, err := catalog.New(config.Catalog)
	if err != nil {
		return nil, err
	}
	shard, err := matrix.ParseShard(cmp.Or(config.Shard, "1/1"))
	if err != nil {
		return nil, err
	}
	plan, err := matrix.Load(known, config.File, cmp.Or(config.FirstSeed, 1), shard)
	if err != nil {
		return nil, err
	}
	earlier, err := matrix.ReadSince(config.Since)
	if err != nil {
		return nil, err
	}
	folder := matrix.FolderOr(config.Out)
	summary, err := plan.Run(ctx, folder, earlier, config.Stop, func(done, total int, cell *matrix.Cell, outcome matrix.Outcome) {
		if config.Progress != nil {
			config.Progress(done, total, newOutcome(folder, cell.Name, outcome))
		}
	})
	if summary == nil {
		return nil, err
	}
	return newResult(folder, summary), err
}

// Merge joins the folders of a campaign's shards in a new one. Out and since are as in a [Config].
func Merge(out, since string, shards ...string) (*Result, error) {
	if len(shards) == 0 {
		return nil, errors.New("there are no shards to merge")
	}
	folder := matrix.FolderOr(out)
	summary, err := matrix.MergeAndConclude(folder, since, shards)
	if err != nil {
		return nil, err
	}
	return newResult(folder, summary), nil
}

// A Result is how a campaign went.
type Result struct {
	// Passed is set if every cell went as expected.
	Passed   bool
	Headline string
	// Index is the path of the index page.
	Index string
	// Failures has the runs that count against the campaign, the worst first.
	Failures []Outcome
	// FellBack counts the runs that the runtime auto simulated.
	FellBack int
}

// An Outcome is how one run went.
type Outcome struct {
	Cell string
	Seed uint64
	// Status is passed, violation, unseen, broken, missing, unknown or skipped.
	Status string
	// Detail explains a failure, and Command repeats the run.
	Detail, Command string
	// Report is the path of the run's report, if it was kept.
	Report string
	// NoEngine is set if the run broke for want of a Docker engine.
	NoEngine bool
}

func newResult(folder results.Folder, summary *matrix.Summary) *Result {
	r := &Result{Passed: summary.Status == matrix.Passed, Headline: summary.Headline(), Index: folder.Path(matrix.IndexFile)}
	for _, group := range summary.Groups {
		for _, failure := range group.Failures {
			for _, outcome := range failure.Outcomes {
				r.Failures = append(r.Failures, newOutcome(folder, failure.Cell, outcome))
			}
		}
	}
	for _, cell := range summary.Cells {
		for _, outcome := range cell.Outcomes {
			if outcome.FellBack {
				r.FellBack++
			}
		}
	}
	return r
}

func newOutcome(folder results.Folder, cell string, from matrix.Outcome) Outcome {
	o := Outcome{Cell: cell, Seed: from.Seed, Status: string(from.Status), Command: from.Command, NoEngine: from.NoEngine}
	if from.Kind != "" {
		o.Detail = from.Kind + ": " + from.Detail
	}
	if from.Report != "" {
		o.Report = folder.Path(from.Report)
	}
	return o
}
