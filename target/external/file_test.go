package external_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/external"
)

// minimal has five lines, so a key that is added to it is on line 6.
const minimal = `format: 1
image: mine
ports: [80]
client: [sh, client.sh, "{{.Name}}", "{{index .Ports 80}}"]
workloads: [counter]
`

var cluster = []target.Node{{Name: "n1", Address: "a1"}, {Name: "n2", Index: 1, Address: "a2"}, {Name: "n3", Index: 2, Address: "a3"}}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestTemplatesSeeTheNodeItsPeersAndTheOptions(t *testing.T) {
	path := writeFile(t, minimal+`
command: [serve, "--id={{.Index}}", "--join={{range .Peers}}{{.Address}},{{end}}"]
env: {SYNC: "{{.Options.sync}}", MODE: "{{.Options.mode}}"}
files: {/etc/db.conf: "{{.Name}} of {{len .Cluster}}"}
options: {sync: "on", mode: fast}
`)
	loaded, err := external.Load(path, map[string]string{"mode": "safe"})
	require.NoError(t, err)
	require.Implements(t, (*target.Containerised)(nil), loaded)
	require.Equal(t, target.Container{
		Image: "mine", Ports: []int{80}, Entrypoint: []string{"serve", "--id=1", "--join=a1,a3,"},
		Env: []string{"MODE=safe", "SYNC=on"}, Files: map[string]string{"/etc/db.conf": "n2 of 3"},
	}, loaded.(target.Containerised).Container(cluster[1], cluster))

	_, err = external.Load(path, map[string]string{"mod": "safe"})
	require.ErrorContains(t, err, `unknown option "mod"; did you mean "mode"?`)
}

func TestMistakesNameTheirLine(t *testing.T) {
	for added, want := range map[string]string{
		"comand: [x]":                                `t.yaml:6: unknown key "comand"`,
		"ready:\n  htp: /":                           `t.yaml:7: unknown key "htp"`,
		"image: again":                               "t.yaml:6: ",
		"command: serve --all":                       "t.yaml:6: expected a list",
		"consistency_model:":                         "t.yaml:6: consistency_model has no value",
		"grace: 20":                                  "t.yaml:6: expected a duration such as 20s",
		"ready:\n  http: /\n  port: 81":              "t.yaml:8: this port is not one of ports",
		"env:\n  A: a\n  B: '{{.Host}}'":             "t.yaml:8: template: ",
		"command:\n- a\n- '{{.Options.no}}'":         "t.yaml:8: template: ",
		"consistency_model: serialisable":            `t.yaml:6: unknown consistency model "serialisable"`,
		"nemesis: [kil]":                             `t.yaml:6: unknown fault "kil"; did you mean "kill"?`,
		"client_role: proxy":                         `t.yaml:6: unknown role "proxy"`,
		"roles:\n- name: a\n- name: a":               "t.yaml:8: a role needs a name of its own",
		"roles:\n- name: a\n  env: {A: '{{.Host}}'}": "t.yaml:8: template: ",
		"log_findings: ['(']":                        "t.yaml:6: error parsing regexp",
		"setup: {run: [a], exec: [b]}":               "t.yaml:6: setup has either run or exec",
		"setup:\n  exec: ['{{.Vai}}']":               "t.yaml:7: template: ",
		"add_member: {exec: [a]}":                    "t.yaml:6: add_member needs remove_member",
		"vary:\n  options: {server.a: [1]}":          `t.yaml:7: unknown option "server.a"`,
		"nemesis: [kill:leader]":                     "t.yaml:6: the fault kill:leader cannot be applied: the target has no leader",
		"compact: {run: ['{{len .Peers}}']}":         "t.yaml:6: compact is told of one node only",
		"halt_at: {exec: [a]}":                       "t.yaml:6: halt_at needs moments",
		"snapshot: {exec: [a]}":                      "t.yaml:6: nothing reads a snapshot",
		"vary:\n  workloads: [set]":                  "t.yaml:7: set is not among the file's workloads",
		"events_file: /events":                       "t.yaml:6: events_file and event_checkers go together",
	} {
		_, err := external.Load(writeFile(t, minimal+added), nil)
		require.ErrorContains(t, err, want, added)
	}
}

func TestARunIsRefusedIfATemplateFailsOnAnyNodeOrTheClientIsMissing(t *testing.T) {
	for text, want := range map[string]string{
		minimal + `env: {A: "{{if .Index}}{{.Hostname}}{{end}}"}`: "t.yaml:6: for n2 of 3 nodes: ",
		minimal + `command: ["{{(index .Cluster 4).Address}}"]`:   "t.yaml:6: for n1 of 3 nodes: ",
		strings.Replace(minimal, "[sh,", "[./no-such-client,", 1): "t.yaml:4: the client cannot be run: ",
		minimal: "",
	} {
		loaded, err := external.Load(writeFile(t, text), nil)
		require.NoError(t, err)
		err = loaded.(target.Validator).Validate(cluster)
		if want == "" {
			require.NoError(t, err)
		} else {
			require.ErrorContains(t, err, want)
		}
	}
}

func TestEveryKeyOfTheMinimalFileIsNeeded(t *testing.T) {
	for line := range strings.Lines(minimal) {
		key, _, _ := strings.Cut(line, ":")
		_, err := external.Load(writeFile(t, strings.Replace(minimal, line, "", 1)), nil)
		require.Error(t, err)
		require.Regexp(t, `t.yaml:1: .*`+key, err.Error())
	}
}
