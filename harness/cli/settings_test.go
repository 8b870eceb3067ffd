package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/matrix"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

// samples has a value for each setting that is not its default, and that a simulated run can have beside the others.
var samples = map[*setting.Setting]string{
	setting.Workload: "bank", setting.Keys: "7", setting.Skew: "1.5", setting.TxnLength: "3", setting.WritesPerKey: "9",
	setting.Nemesis: "pause:one,loss", setting.Nodes: "4", setting.Concurrency: "6", setting.Rate: "250", setting.Time: "900ms",
	setting.Pace: "100ms", setting.Idle: "50ms", setting.OpTimeout: "2s", setting.Grace: "11s", setting.CheckTimeout: "7m0s",
	setting.Levels: "serializable,read-committed", setting.Runtime: "sim", setting.Schedule: "swarm", setting.Seed: "5",
}

// A sample is a setting's value, and the flags that it needs beside it.
type sample struct {
	setting *setting.Setting
	text    string
	beside  []string
}

func everySample() []sample {
	all := []sample{
		{setting: setting.Image, text: "old:1"},
		{setting: setting.Images, text: "n2=odd:2"},
		{setting: setting.UpgradeImage, text: "new:3", beside: []string{"--nemesis", "upgrade"}},
		{setting: setting.Delivery, text: "exactly-once"},
		{setting: setting.Build, text: "race,cover"},
		{setting: setting.BuildAlso, text: "go.etcd.io/bbolt", beside: []string{"--build", "cover"}},
		{setting: setting.StallAt, text: "log.go:3,raft.go", beside: []string{"--build", "stalls"}},
		{setting: setting.Rate, text: "0"},
		{setting: setting.Skew, text: "0"},
	}
	for s, text := range samples {
		all = append(all, sample{setting: s, text: text})
	}
	return all
}

var refdbOnly = catalog.Catalog{Program: "onecopy", Targets: []target.Target{refdb.Default()}}

func testFromFlags(t *testing.T, args ...string) (harness.Test, error) {
	t.Helper()
	f := runFlags{known: refdbOnly}
	require.NoError(t, f.command().ParseFlags(args))
	return f.test()
}

// campaignWith writes a campaign of one entry, which has the keys that stand for some flags.
func campaignWith(t *testing.T, flags ...string) string {
	t.Helper()
	text := "format: 1\nentries:\n  - target: refdb\n"
	for pair := range slices.Chunk(flags, 2) {
		i := slices.IndexFunc(setting.All, func(s *setting.Setting) bool { return "--"+s.Flag == pair[0] })
		switch s := setting.All[i].For(pair[1]); s {
		case setting.Seed:
			text += fmt.Sprintf("    seeds: [%s]\n", pair[1])
		case setting.Images:
			text += fmt.Sprintf("    images: {%s}\n", strings.Replace(pair[1], "=", ": ", 1))
		default:
			text += fmt.Sprintf("    %s: %s\n", s.Key(), pair[1])
		}
	}
	path := filepath.Join(t.TempDir(), "c.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func testFromCampaign(t *testing.T, flags ...string) (harness.Test, error) {
	t.Helper()
	p, err := matrix.Load(refdbOnly, campaignWith(t, flags...), 1, matrix.Shard{Number: 1, Count: 1})
	if err != nil {
		return harness.Test{}, err
	}
	test := p.Cells[0].Test()
	test.Seed = p.Cells[0].Runs[0].Seed
	return test, nil
}

// specOf is what the test asks for, with the defaults that need no working out.
func specOf(test harness.Test) (*results.Spec, setting.Set) {
	spec := &results.Spec{Target: "refdb"}
	has := setting.Set{}
	has.Record(spec, &test)
	has.FillIn(spec, new(target.Description))
	return spec, has
}

func TestEverySettingGoesThroughFlagCampaignSpecAndCommand(t *testing.T) {
	// A spec has the plan itself, and knows nothing of the search that it may be part of. The tests below have these.
	walked := setting.Set{setting.Plan: true, setting.Budget: true, setting.KeepGoing: true, setting.Known: true, setting.Keep: true}
	for _, s := range everySample() {
		walked[s.setting] = true
		t.Run(s.setting.Flag+"="+s.text, func(t *testing.T) {
			flags := append([]string{"--" + s.setting.Flag, s.text}, s.beside...)
			if s.setting != setting.Seed {
				flags = append(flags, "--seed", "1")
			}
			byFlag, err := testFromFlags(t, flags...)
			require.NoError(t, err)
			want, has := specOf(byFlag)
			require.True(t, has[s.setting])

			byKey, err := testFromCampaign(t, flags...)
			require.NoError(t, err)
			got, has := specOf(byKey)
			require.True(t, has[s.setting])
			require.Equal(t, want, got, "from a campaign")

			text, err := json.Marshal(want)
			require.NoError(t, err)
			stored := new(results.Spec)
			require.NoError(t, json.Unmarshal(text, stored))
			got, _ = specOf(harness.Repeat(stored, byFlag.Target, byFlag.Workload))
			require.Equal(t, want, got, "from test.json")

			stored.Program = "mine" // which spells out the usual values too
			command := stored.Command("")
			require.Contains(t, command+" ", fmt.Sprintf(" --%s %s ", s.setting.Flag, s.text))
			repeated, err := testFromFlags(t, strings.Fields(command)[2:]...)
			require.NoError(t, err)
			got, _ = specOf(repeated)
			require.Equal(t, want, got, "from the command")
		})
	}
	for _, s := range setting.All {
		require.True(t, walked[s], "--%s needs a sample", s.Flag)
	}
}

func execute(t *testing.T, args ...string) {
	t.Helper()
	root := onecopy()
	root.SetOut(io.Discard)
	root.SetErr(io.Discard)
	root.SetArgs(args)
	require.Equal(t, statusValid, cmp.Or(root.Execute(), error(statusValid)), args)
}

func readSpec(t *testing.T, pattern ...string) *results.Spec {
	t.Helper()
	folders, err := filepath.Glob(filepath.Join(pattern...))
	require.NoError(t, err)
	require.Len(t, folders, 1)
	spec, err := results.Folder(folders[0]).ReadSpec()
	require.NoError(t, err)
	return spec
}

func TestARunRecordsEverySettingHoweverItWasAskedFor(t *testing.T) {
	var flags []string
	for s, text := range samples {
		flags = append(flags, "--"+s.Flag, text)
	}
	dir := t.TempDir()
	execute(t, append([]string{"run", "--out", dir + "/flags"}, flags...)...)
	want := readSpec(t, dir, "flags")
	command := want.Command("")
	for s, text := range samples {
		require.Contains(t, command+" ", fmt.Sprintf(" --%s %s ", s.Flag, text))
	}

	execute(t, "campaign", campaignWith(t, flags...), "--out", dir+"/campaign")
	require.Equal(t, want, readSpec(t, dir, "campaign", "runs", "*"))
	execute(t, append(strings.Fields(command)[1:], "--out", dir+"/command")...)
	require.Equal(t, want, readSpec(t, dir, "command"))
	execute(t, "replay", dir+"/flags", "--out", dir+"/replay")
	require.Equal(t, want, readSpec(t, dir, "replay"))
}

func TestAPlanFileGoesThroughFlagCampaignAndSpec(t *testing.T) {
	dir := t.TempDir()
	plan := filepath.Join(dir, "plan.yaml")
	require.NoError(t, os.WriteFile(plan, []byte("format: 1\nsteps:\n  - {fault: pause, nodes: [n2], for: 100ms}\n"), 0o600))
	flags := []string{"--plan", plan, "--runtime", "sim", "--time", "500ms", "--seed", "1"}
	execute(t, append([]string{"run", "--out", dir + "/flags"}, flags...)...)
	want := readSpec(t, dir, "flags")
	require.Equal(t, "pause of n2", want.Plan[0].String())
	execute(t, "campaign", campaignWith(t, flags...), "--out", dir+"/campaign")
	require.Equal(t, want, readSpec(t, dir, "campaign", "runs", "*"))
	execute(t, append(strings.Fields(want.Command(dir + "/flags"))[1:], "--out", dir+"/command")...)
	require.Equal(t, want, readSpec(t, dir, "command"))
}

func TestAFlagAndAKeyRefuseTheSameValues(t *testing.T) {
	for _, s := range setting.All {
		kind := s.Type(new(harness.Test))
		if s.Key() == "" || kind == "string" || kind == "list" || kind == "bool" {
			continue
		}
		bad := []string{"-1", "-1s", "soon"}
		if s != setting.Rate && s != setting.Skew {
			bad = append(bad, "0")
		}
		for _, text := range bad {
			_, flagErr := testFromFlags(t, "--"+s.Flag, text)
			require.ErrorContains(t, flagErr, "--"+s.Flag+" must ")
			_, keyErr := testFromCampaign(t, "--"+s.Flag, text)
			require.ErrorContains(t, keyErr, "c.yaml:4: "+s.Key()+strings.TrimPrefix(flagErr.Error(), "--"+s.Flag))
		}
	}
}

func TestASearchIsAskedForAlikeByFlagsAndByKeys(t *testing.T) {
	byFlag, err := testFromFlags(t, "--budget", "3m", "--keep-going")
	require.NoError(t, err)
	byKey, err := testFromCampaign(t, "--budget", "3m", "--keep-going", "true")
	require.NoError(t, err)
	for _, test := range []harness.Test{byFlag, byKey} {
		require.Equal(t, 3*time.Minute, test.Budget)
		require.True(t, test.KeepGoing)
		require.Len(t, test.Workloads, len(refdbOnly.WorkloadsOf(refdb.Default())))
	}
}
