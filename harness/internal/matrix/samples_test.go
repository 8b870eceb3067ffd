package matrix_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation/certificate"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/harness/internal/matrix"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/formats/samples"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/external"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

var known = catalog.Catalog{Program: "onecopy", Targets: []target.Target{refdb.Default()}}

func text(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func checked(t *testing.T, path string) (check.Input, *results.Results) {
	t.Helper()
	in, err := check.Load(path, nil)
	require.NoError(t, err)
	r, _, err := check.Options{Catalog: known}.Check(t.Context(), in)
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, r.Verdict)
	return in, r
}

func verify(t *testing.T, path string, h *history.History) {
	t.Helper()
	proof, err := certificate.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, proof.Verify(h))
}

func TestSavedRun(t *testing.T) {
	samples.Enter(t)
	folder := results.Folder("run")
	saved, err := folder.ReadResults()
	require.NoError(t, err)
	require.Equal(t, results.Stats{OK: 16, Fail: 1}, saved.Stats)
	require.Len(t, saved.Faults, 2)

	in, again := checked(t, "run")
	require.Equal(t, saved.Stats, again.Stats)
	require.Equal(t, saved.Faults, again.Faults)
	require.Subset(t, again.CheckerNames(), saved.CheckerNames())
	verify(t, folder.Path(certificate.FileName), in.History)

	require.NoError(t, os.Remove(folder.Path(results.ReportFile)))
	require.NoError(t, report.Write(folder, saved, in.History))
	require.Contains(t, text(t, folder.Path(results.ReportFile)), saved.Headline())

	// The history may change with the reference database, but the test may not.
	test, err := known.Repeat(saved.Spec)
	require.NoError(t, err)
	test.Out = "replayed"
	replayed, err := harness.Run(t.Context(), test)
	require.NoError(t, err)
	require.Equal(t, checkers.Valid, replayed.Verdict)
	var before, after map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(text(t, "run/test.json")), &before))
	require.NoError(t, json.Unmarshal([]byte(text(t, "replayed/test.json")), &after))
	for field, value := range before {
		require.JSONEq(t, string(value), string(after[field]), field)
	}
}

func TestSavedHistoryAndCertificate(t *testing.T) {
	samples.Enter(t)
	in, r := checked(t, "history.jsonl")
	require.Equal(t, results.Stats{OK: 2, Fail: 1, Info: 1}, r.Stats)
	verify(t, "certificate.json", in.History)
	var written strings.Builder
	require.NoError(t, in.History.Write(&written, history.JSONLines))
	require.Equal(t, text(t, "history.jsonl"), written.String())
}

func TestSavedEvents(t *testing.T) {
	samples.Enter(t)
	in, r := checked(t, "events.jsonl")
	require.Equal(t, []string{"atomic-commit", "causal-delivery", "liveness"}, r.CheckerNames())
	var written []string
	for _, site := range in.Events.Sites {
		for _, event := range site.Events {
			written = append(written, strings.TrimSpace(string(event.AppendJSON(nil))))
		}
	}
	require.ElementsMatch(t, strings.Fields(text(t, "events.jsonl")), written)
}

func loadCampaign() (*matrix.Plan, error) {
	return matrix.Load(known, "campaign.yaml", 1, matrix.Shard{Number: 1, Count: 1})
}

func TestSavedCampaign(t *testing.T) {
	samples.Enter(t)
	plan, err := loadCampaign()
	require.NoError(t, err)
	require.Len(t, plan.Cells, 3)
	require.NoError(t, plan.Execute(t.Context(), "campaign", nil, func(_, _ int, cell *matrix.Cell, _ matrix.Outcome) {
		t.Errorf("resuming ran %s again", cell.Name)
	}))

	earlier, err := matrix.ReadEarlier("campaign")
	require.NoError(t, err)
	merged, err := matrix.Merge("merged", []results.Folder{"campaign"})
	require.NoError(t, err)
	summary, err := merged.Summarise("merged", earlier)
	require.NoError(t, err)
	require.Equal(t, matrix.Passed, summary.Status)
	require.Equal(t, earlier.Cells, summary.Cells)
}

func TestSavedTargetFile(t *testing.T) {
	samples.Enter(t)
	loaded, err := external.Load("target.yaml", nil)
	require.NoError(t, err)
	require.NoError(t, harness.Test{Target: loaded}.Validate())
	path, err := filepath.Abs("target.yaml")
	require.NoError(t, err)
	require.Equal(t, target.Description{
		Name: path, Level: "serializable", Workload: "list-append", Workloads: []string{"list-append", "set"}, Faults: []string{"partition", "pause"},
		Rate: 100, Pace: 2 * time.Second, OpTimeout: 3 * time.Second, Grace: 20 * time.Second,
		Without: []string{"Preparer", "Led", "Settler", "Membership", "Compactor", "Transferrer", "Snapshotter", "ClockSetter", "Aimer"},
	}, loaded.Describe())
	nodes := []target.Node{{Name: "n1", Address: "a1"}, {Name: "n2", Index: 1, Address: "a2"}}
	require.Equal(t, target.Container{
		Image: "sample-db", Entrypoint: []string{"serve", "--name=n1", "--peers=a2,"}, Env: []string{"SYNC=always"}, Files: map[string]string{"/etc/db.conf": "id = 0"},
		Ports: []int{80, 81}, DataDir: "/data", EventsFile: "/data/events.jsonl", FakeTime: "/usr/lib/libfaketime.so.1",
	}, loaded.(target.Containerised).Container(nodes[0], nodes))
}

func errorOf[T any](_ T, err error) error { return err }

func TestNewerVersionsAreRefusedByName(t *testing.T) {
	load := func(path string) func() error { return func() error { return errorOf(check.Load(path, nil)) } }
	for pattern, open := range map[string]func() error{
		"history.jsonl":             load("history.jsonl"),
		"events.jsonl":              load("events.jsonl"),
		"run/test.json":             load("run"),
		"run/history.jsonl":         load("run"),
		"run/nodes/n2/events.jsonl": load("run"),
		"run/results.json":          func() error { return errorOf(results.Folder("run").ReadResults()) },
		"certificate.json":          func() error { return errorOf(certificate.ReadFile("certificate.json")) },
		"target.yaml":               func() error { return errorOf(external.Load("target.yaml", nil)) },
		"campaign.yaml":             func() error { return errorOf(loadCampaign()) },
		"campaign/campaign.json":    func() error { return errorOf(matrix.ReadPlan("campaign")) },
		"campaign/summary.json":     func() error { return errorOf(matrix.ReadEarlier("campaign")) },
		"campaign/outcomes/1-*": func() error {
			plan, err := matrix.ReadPlan("campaign")
			if err != nil {
				return err
			}
			return errorOf(plan.Summarise("campaign", nil))
		},
	} {
		t.Run(pattern, func(t *testing.T) {
			samples.Enter(t)
			paths, err := filepath.Glob(pattern)
			require.NoError(t, err)
			require.Len(t, paths, 1)
			samples.MakeNewer(t, paths[0])
			err = open()
			require.ErrorContains(t, err, paths[0]+":")
			require.ErrorContains(t, err, samples.Refusal)
		})
	}
}
