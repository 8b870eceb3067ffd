package matrix

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
)

func ignoreProgress(int, int, *Cell, Outcome) {}

func execute(t *testing.T, p *Plan) (results.Folder, *Summary) {
	t.Helper()
	folder := results.Folder(t.TempDir())
	require.NoError(t, p.Execute(t.Context(), folder, nil, ignoreProgress))
	return folder, summarise(t, p, folder)
}

// summarise leaves out how long each run took, so that summaries can be compared.
func summarise(t *testing.T, p *Plan, folder results.Folder) *Summary {
	t.Helper()
	s, err := p.Summarise(folder, nil)
	require.NoError(t, err)
	for _, cell := range s.Cells {
		for i := range cell.Outcomes {
			cell.Outcomes[i].Elapsed = 0
		}
	}
	return s
}

func statuses(s *Summary) (all []Status) {
	for _, cell := range s.Cells {
		all = append(all, cell.Status)
	}
	return all
}

const sixRuns = "  - {workload: [bank, set], runtime: sim, nemesis: none, time: 200ms, seeds: 3}\n"

func TestKilledCampaignResumes(t *testing.T) {
	const folderVariable = "ONECOPY_TEST_CAMPAIGN_TO_KILL"
	if dir := os.Getenv(folderVariable); dir != "" {
		p, err := Load(builtIn, results.Folder(dir).Path("c.yaml"), 1, whole)
		require.NoError(t, err)
		self, err := os.FindProcess(os.Getpid())
		require.NoError(t, err)
		// The third run has left its folder by now, but not yet its outcome.
		require.NoError(t, p.Execute(t.Context(), results.Folder(results.Folder(dir).Path("out")), nil, func(done, _ int, _ *Cell, _ Outcome) {
			if done == 3 {
				require.NoError(t, self.Kill())
				select {}
			}
		}))
		return
	}
	dir := results.Folder(t.TempDir())
	require.NoError(t, os.WriteFile(dir.Path("c.yaml"), []byte("format: 1\nentries:\n"+sixRuns), 0o600))
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), folderVariable+"="+string(dir))
	output, err := child.CombinedOutput()
	require.ErrorContains(t, err, "killed", string(output))

	p := load(t, sixRuns)
	folder := results.Folder(dir.Path("out"))
	require.Equal(t, Skipped, summarise(t, p, folder).Status)
	var resumed []int
	require.NoError(t, p.Execute(t.Context(), folder, nil, func(done, _ int, _ *Cell, _ Outcome) { resumed = append(resumed, done) }))
	require.Equal(t, []int{3, 4, 5, 6}, resumed)
	_, undisturbed := execute(t, p)
	require.Equal(t, Passed, undisturbed.Status)
	require.Equal(t, undisturbed, summarise(t, p, folder))
}

func TestStoppedCampaignHasTriedEveryCell(t *testing.T) {
	p := load(t, sixRuns)
	folder := results.Folder(t.TempDir())
	stop := make(chan struct{})
	require.NoError(t, p.Execute(t.Context(), folder, stop, func(done, _ int, _ *Cell, _ Outcome) {
		if done == 2 {
			close(stop)
		}
	}))
	s := summarise(t, p, folder)
	require.Equal(t, []Status{Skipped, Skipped}, statuses(s))
	require.Equal(t, []string{"1 of 3 valid", "1 of 3 valid"}, []string{s.Cells[0].Tally(), s.Cells[1].Tally()})
}

func TestSpentBudgetStartsNoMoreRuns(t *testing.T) {
	_, s := execute(t, load(t, sixRuns+"budget: 1ns\n"))
	require.Equal(t, Skipped, s.Status)
	require.Equal(t, "0 of 3 valid", s.Cells[1].Tally())
}

func TestFolderOfSomethingElseIsRefused(t *testing.T) {
	p := load(t, sixRuns)
	folder, _ := execute(t, load(t, "  - {runtime: sim, nemesis: none, time: 200ms}\n"))
	require.ErrorContains(t, p.Execute(t.Context(), folder, nil, ignoreProgress), "holds another campaign")
	require.ErrorContains(t, p.Execute(t.Context(), results.Folder(folder.Path(runsDir)), nil, ignoreProgress), "is not a campaign's folder")
}

func TestFolderInUseIsRefused(t *testing.T) {
	p := load(t, sixRuns)
	folder := results.Folder(t.TempDir())
	unlock, err := p.claim(folder)
	require.NoError(t, err)
	defer unlock()
	require.ErrorContains(t, p.Execute(t.Context(), folder, nil, ignoreProgress), "another process is running")
}

type panickingTarget struct{ target.Target }

func (panickingTarget) Describe() target.Description { panic("a bug in the target") }

func TestBrokenRunsDoNotStopTheRest(t *testing.T) {
	p := load(t, "  - {workload: [bank, set, counter], runtime: sim, nemesis: none, time: 200ms}\n")
	p.Cells[0].test.Nodes = 1000
	p.Cells[1].test.Target = panickingTarget{}
	_, s := execute(t, p)
	require.Equal(t, []Status{Broken, Broken, Passed}, statuses(s))
	require.Contains(t, s.Cells[0].Outcomes[0].Detail, "number of nodes")
	require.Equal(t, "a bug in the target", s.Cells[1].Outcomes[0].Detail)
	require.Equal(t, "Of 3 cells (3 runs), 2 broke.", s.Headline())
}

func TestExpectedViolationMustBeSeen(t *testing.T) {
	_, s := execute(t, load(t, `
  - {options: {bug: dirty-reads}, runtime: sim, time: 1s, expect: violation}
  - {options: {bug: dirty-reads}, runtime: sim, time: 1s, expect: [isolation, replication]}
  - {options: {bug: dirty-reads}, runtime: sim, time: 1s, expect: [causal-delivery, violation]}
  - {runtime: sim, time: 1s, seeds: 2, expect: violation}
`))
	require.Equal(t, []Status{Passed, Passed, Unseen, Unseen}, statuses(s))
	require.Equal(t, Unseen, s.Status)
}

func TestFailuresAreGroupedKeptAndShrunk(t *testing.T) {
	folder, s := execute(t, load(t, `
  - {options: {bug: [fifo-only, none]}, workload: broadcast, runtime: sim, time: 1s, seeds: 2}
keep: failures
`))
	require.Equal(t, []Status{Violation, Passed}, statuses(s))
	require.Len(t, s.Groups, 1)
	require.Equal(t, "broadcast: out-of-order", s.Groups[0].Kind)
	require.Len(t, s.Groups[0].Failures[0].Outcomes, 2)
	for _, o := range s.Groups[0].Failures[0].Outcomes {
		require.FileExists(t, folder.Path(o.Report))
		require.FileExists(t, folder.Path(o.Shrunk))
		require.Regexp(t, `This was at [\d.]+ s on n\d, (during|after|before any) fault`, o.Detail)
	}
	kept, err := os.ReadDir(folder.Path(runsDir))
	require.NoError(t, err)
	require.Len(t, kept, 2)
}

func TestExpectationDoesNotHideAnotherChecker(t *testing.T) {
	folder, s := execute(t, load(t, `
  - {options: {protocol: mido2pl-si, bug: fifo-only}, consistency_models: serializable, runtime: sim, time: 2s, expect: isolation}
keep: failures
`))
	require.Equal(t, Violation, s.Status)
	o := s.Cells[0].Outcomes[0]
	require.Equal(t, "causal-delivery: out-of-order", o.Kind)
	require.FileExists(t, folder.Path(o.Report))
	shrunk, err := results.Folder(filepath.Dir(folder.Path(o.Shrunk))).ReadResults()
	require.NoError(t, err)
	require.Equal(t, checkers.Invalid, shrunk.Checkers["causal-delivery"].Verdict)
}

func TestUndecidedRunDoesNotMissItsViolation(t *testing.T) {
	_, s := execute(t, load(t, "  - {runtime: sim, nemesis: none, nodes: 1, time: 1ns, expect: isolation}\n"))
	require.Equal(t, Unknown, s.Status)
	require.Equal(t, "liveness: unknown", s.Groups[0].Kind)
	require.NotEmpty(t, s.Cells[0].Outcomes[0].Detail)
}

const oneViolation = "  - {options: {bug: fifo-only}, workload: broadcast, runtime: sim, time: 1s}\n"

// onShrinking calls do whenever the plan's only run is checked again after its report is written.
func onShrinking(p *Plan, folder results.Folder, do func()) {
	w := &p.Cells[0].test.Workload
	report := folder.Path(runPath(p.Cells[0].Runs[0]), results.ReportFile)
	original := w.Checkers
	w.Checkers = func(levels []isolation.Level) []checkers.Checker {
		if _, err := os.Stat(report); err == nil {
			do()
		}
		return original(levels)
	}
}

func requireViolationKept(t *testing.T, p *Plan, folder results.Folder) Outcome {
	t.Helper()
	require.NoError(t, p.Execute(t.Context(), folder, nil, func(int, int, *Cell, Outcome) { t.Error("resuming ran it again") }))
	o := summarise(t, p, folder).Cells[0].Outcomes[0]
	require.Equal(t, Violation, o.Status)
	require.FileExists(t, folder.Path(o.Report))
	return o
}

func TestViolationOutlastsAnInterruptedRun(t *testing.T) {
	p := load(t, oneViolation)
	folder := results.Folder(t.TempDir())
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	p.Cells[0].test.Progress = func(progress harness.Progress) {
		if progress.Stage == "checking" {
			interrupt()
		}
	}
	require.NoError(t, p.Execute(ctx, folder, nil, ignoreProgress))
	require.Empty(t, requireViolationKept(t, p, folder).Shrunk)
}

func TestViolationOutlastsAnInterruptedShrink(t *testing.T) {
	p := load(t, oneViolation)
	folder := results.Folder(t.TempDir())
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	onShrinking(p, folder, func() {
		assert.FileExists(t, folder.Path(outcomePath(p.Cells[0].Runs[0])), "a kill now would lose the violation")
		interrupt()
	})
	require.NoError(t, p.Execute(ctx, folder, nil, ignoreProgress))
	require.Error(t, ctx.Err())
	requireViolationKept(t, p, folder)
}

func TestViolationOutlastsAPanicInTheShrinker(t *testing.T) {
	p := load(t, oneViolation)
	folder := results.Folder(t.TempDir())
	onShrinking(p, folder, func() { panic("a bug") })
	require.NoError(t, p.Execute(t.Context(), folder, nil, ignoreProgress))
	require.Contains(t, requireViolationKept(t, p, folder).Detail, "(It could not be shrunk: a bug)")
}

func TestAnnouncementCountsTheRunsAlreadyDone(t *testing.T) {
	p := load(t, sixRuns)
	folder := results.Folder(t.TempDir())
	announced := func() string {
		text, err := p.Announce(folder)
		require.NoError(t, err)
		return text
	}
	require.Contains(t, announced(), "Running the campaign")
	require.NoError(t, p.Execute(t.Context(), folder, nil, ignoreProgress))
	require.Regexp(t, "^Nothing to run: .* 6 runs already done", announced())
	require.NoError(t, os.Remove(folder.Path(outcomePath(p.Cells[0].Runs[0]))))
	require.Regexp(t, "^Resuming .* 5 of 6 runs already done", announced())

	_, err := load(t, oneViolation).Announce(folder)
	require.ErrorContains(t, err, "holds another campaign")
}

func TestSimulatingUnaskedIsInTheHeadline(t *testing.T) {
	dockertest.Hide(t)
	folder, s := execute(t, load(t, "  - {runtime: [auto, sim], time: 1s, seeds: 2}\n"))
	const note = "The runtime auto simulated 2 runs in place of using Docker."
	require.Equal(t, "Passed: 2 cells (4 runs) went as expected. "+note, s.Headline())
	require.NoError(t, s.Publish(folder))
	require.Contains(t, read(t, folder, IndexFile), note)
	require.Contains(t, read(t, folder, "summary.md"), note)
}
