package harnesstest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/onecopy-harness/onecopy/harness/campaign"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Campaign runs a campaign, and fails the test unless every cell goes as expected. If all
// that went wrong is that runs found no Docker engine, it skips the test, as [Run] does.
//
// A FirstSeed of 0 is taken from [SeedVariable], or else is 1. Out defaults as for [Run].
func Campaign(t testing.TB, config campaign.Config) *campaign.Result {
	t.Helper()
	if config.FirstSeed == 0 {
		config.FirstSeed = seedOr(t, 1)
	}
	if config.Out == "" {
		config.Out = temporaryFolder(t)
	}
	if verbose() {
		config.Progress = logOutcomes(t, config.Progress)
	}
	r, err := campaign.Run(t.Context(), config)
	if err != nil && r != nil {
		t.Fatalf("%v\n%s\n\n%s", err, r.Headline, listFailures(r.Failures))
	}
	if err != nil {
		t.Fatal(err)
	}
	brokeOtherwise := slices.ContainsFunc(r.Failures, func(o campaign.Outcome) bool { return !o.NoEngine })
	switch {
	case r.Passed:
		if r.FellBack > 0 && !engineAnswers(t) {
			failIfDockerIsRequired(t)
		}
		t.Logf("%s\nIndex: %s", r.Headline, r.Index)
	case !brokeOtherwise:
		failIfDockerIsRequired(t)
		t.Skipf("skipping a campaign with container runs: %s", r.Failures[0].Detail)
	default:
		t.Fatalf("%s\n\n%sRepeat: %s\nIndex: %s", r.Headline, listFailures(r.Failures), repeatCommand(t, config.FirstSeed), r.Index)
	}
	return r
}

// engineAnswers tells a run that fell back for want of an engine from one whose faults need the simulator.
func engineAnswers(t testing.TB) bool {
	engine, err := docker.Connect(t.Context())
	if err != nil {
		return false
	}
	defer engine.Close()
	return true
}

func logOutcomes(t testing.TB, next func(done, total int, o campaign.Outcome)) func(int, int, campaign.Outcome) {
	return func(done, total int, o campaign.Outcome) {
		if next != nil {
			next(done, total, o)
		}
		t.Logf("%d of %d: %s, seed %d: %s", done, total, o.Cell, o.Seed, o.Status)
	}
}

func listFailures(failures []campaign.Outcome) string {
	const shown = 10
	var b strings.Builder
	for _, o := range failures[:min(len(failures), shown)] {
		fmt.Fprintf(&b, "%s, seed %d: %s\n", o.Cell, o.Seed, o.Detail)
		if o.Report != "" {
			fmt.Fprintf(&b, "  Report: %s\n", o.Report)
		}
	}
	if hidden := len(failures) - shown; hidden > 0 {
		fmt.Fprintf(&b, "The index has %s.\n", words.Count(hidden, "more failure"))
	}
	return b.String()
}
