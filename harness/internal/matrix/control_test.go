package matrix

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/results"
)

func TestAControlIsItsEntryWithSomeChanges(t *testing.T) {
	p := load(t, `
  - name: stale reads
    target: etcd
    image: old
    options: {reads: serializable, server.pre-vote: true}
    time: 7s
    seeds: 5
    expect: isolation
    anomaly: G-single-realtime
    at_least: 4
    control: {image: new, options: {reads: linearizable}, seeds: 2}
  - {options: {bug: dirty-reads}, expect: isolation, control: {options: {bug: none}}}
`)
	defect := p.Cells[0]
	control := p.Cells[1]
	require.Equal(t, "stale reads", defect.Name)
	require.Equal(t, "old", defect.test.Image)
	require.Equal(t, "serializable", defect.test.Target.Describe().Options["reads"])
	require.Len(t, defect.Runs, 5)
	require.Equal(t, 4, defect.AtLeast)

	require.Equal(t, "stale reads control", control.Name)
	require.Equal(t, "new", control.test.Image)
	require.Equal(t, map[string]string{"reads": "linearizable", "server.pre-vote": "true"}, control.test.Target.Describe().Options)
	require.Equal(t, 7*time.Second, control.test.Time)
	require.Len(t, control.Runs, 2)
	require.Empty(t, control.Expect)
	require.Empty(t, control.Anomaly)
	require.Equal(t, "control refdb bug=none", p.Cells[3].Name)
}

func TestWhatCannotBeExpectedIsRefused(t *testing.T) {
	for entry, want := range map[string]string{
		"{expect: isolation, seeds: 3, at_least: 4}":    "at_least must be from 1 to the number of seeds, which is 3",
		"{expect: isolation, at_least: 0}":              "at_least must be from 1",
		"{expect: isolation, anomaly: [G1a, G-singel]}": `did you mean "G-single"?`,
		"{known: [G1a, lostt]}":                         `did you mean "lost"?`,
		"{expect: isolation, anomaly: G1a, known: G1a}": "both expected and passed over",
		"{at_least: 1}":                                      "at_least is for an entry that expects a violation",
		"{expect: valid, anomaly: G1a}":                      "anomaly is for an entry that expects a violation",
		"{control: {image: new}}":                            "control is for an entry that expects a violation",
		"{expect: isolation, control: {seeds: 2}}":           "it is the same test",
		"{expect: isolation, image: a, control: {image: a}}": "it is the same test",
		"{expect: isolation, control: {options: {bog: 1}}}":  "bog",
		"{expect: isolation, control: {nodes: 1}}":           "nodes",
	} {
		_, err := Load(builtIn, writeFile(t, "format: 1\nentries:\n  - "+entry+"\n"), 1, whole)
		require.ErrorContains(t, err, want, entry)
		require.ErrorContains(t, err, "3", entry)
	}
}

func TestOnlyTheNamedAnomalyIsACatch(t *testing.T) {
	found := checkers.Result{
		Verdict:      checkers.Invalid,
		AnomalyTypes: []string{"early", "late"},
		Anomalies:    []checkers.Anomaly{{Type: "early", Time: time.Second}, {Type: "late", Summary: "It was late.", Time: time.Minute}},
	}
	r := &results.Results{Verdict: checkers.Invalid, Checkers: map[string]checkers.Result{"a": found}}
	var hit, miss Outcome
	hit.judge(&Cell{Expect: Expectation{"a"}, Anomaly: []string{"late"}}, r)
	require.True(t, hit.Caught)
	require.Equal(t, "late: It was late.", hit.Witness)
	require.Equal(t, time.Minute, hit.Detected)

	miss.judge(&Cell{Expect: Expectation{"a"}, Anomaly: []string{"other"}}, r)
	failed := CellResult{Expect: Expectation{"a"}, Anomaly: []string{"other"}, Outcomes: []Outcome{miss}}.failures()
	require.Len(t, failed, 1)
	require.Equal(t, "The cell expects other from the checker a, but none was found in 1 run. In its place came early and late.", failed[0].Detail)
}

func TestACellNeedsAsManyCatchesAsItAsks(t *testing.T) {
	caughtAt := func(seconds int) Outcome {
		return Outcome{Status: Passed, Caught: true, Witness: "lost: <b>", Detected: time.Duration(seconds) * time.Second}
	}
	cell := CellResult{Name: "c", Expect: Expectation{"a"}, AtLeast: 3, Outcomes: []Outcome{caughtAt(9), {Status: Passed}, caughtAt(1), caughtAt(2)}}
	s := Summary{Status: Passed}
	s.add(cell)
	require.Equal(t, Passed, s.Status)
	folder := results.Folder(t.TempDir())
	require.NoError(t, s.Publish(folder))
	require.Contains(t, read(t, folder, "summary.md"), `| c | 2s | lost\: \<b\> |`)
	require.Contains(t, read(t, folder, IndexFile), "lost: &lt;b&gt;")

	cell.AtLeast = 4
	s.add(cell)
	require.Equal(t, Unseen, s.Status)
	require.Equal(t, "The cell expects a violation from the checker a in at least 4 of 4 runs, but it was found in 3.", cell.failures()[0].Detail)
}

func TestAnUndecidedRunHidesAMissOnlyIfItCouldHaveMadeItUp(t *testing.T) {
	outcomes := []Outcome{{Status: Passed, Caught: true}, {Status: Passed}, {Status: Unknown}}
	for atLeast, want := range map[int]Status{1: Passed, 2: Unknown, 3: Unseen} {
		s := Summary{Status: Passed}
		s.add(CellResult{Expect: Expectation{"a"}, AtLeast: atLeast, Outcomes: outcomes})
		require.Equal(t, want, s.Status)
	}
}
