package external_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/external"
)

func TestRolesVersionsAndSettings(t *testing.T) {
	loaded, err := external.Load(writeFile(t, minimal+`
upgrade_image: mine:2
command: [store, "{{if .Joined}}--join{{else}}--found{{end}}"]
server_args: [-c, "{{.Setting}}={{.Value}}"]
env: {A: a, B: b}
client_role: proxy
roles:
  - name: store
  - name: proxy
    count: 1
    image: "proxy-for-{{len .Peers}}"
    command: [proxy, '{{range .Peers}}{{if eq .Role "store"}}{{.Address}} {{end}}{{end}}']
    server_args: []
    env: {B: own}
    ports: [81]
`), map[string]string{"server.motto": "a b; $(c) {{.Name}}"})
	require.NoError(t, err)
	require.Equal(t, []target.Role{{Name: "store"}, {Name: "proxy", Count: 1}}, loaded.Describe().Roles)
	require.Contains(t, loaded.Describe().Without, "Membership")
	nodes := slices.Clone(cluster)
	for i, role := range []string{"store", "store", "proxy"} {
		nodes[i].Role = role
		nodes[i].Upgraded = i > 0
		nodes[i].Joined = i > 0
	}
	var all []string
	for _, node := range nodes {
		c := loaded.(target.Containerised).Container(node, nodes)
		all = append(all, fmt.Sprintf("%s %q %q %s %d", c.Image, c.Entrypoint, c.Args, c.Env, c.Ports))
	}
	require.Equal(t, []string{
		`mine ["store" "--found"] ["-c" "motto=a b; $(c) {{.Name}}"] [A=a B=b] [80]`,
		`mine:2 ["store" "--join"] ["-c" "motto=a b; $(c) {{.Name}}"] [A=a B=b] [80]`,
		`proxy-for-2 ["proxy" "a1 a2 "] [] [A=a B=own] [81]`,
	}, all)
}

func TestHooks(t *testing.T) {
	loaded, err := external.Load(writeFile(t, minimal+`
setup: {run: [sh, -c, 'echo "cannot reach $0" >&2; exit 3', "{{index (index .Cluster 2).Ports 80}}"]}
remove_member: {exec: [remove, "{{.Address}}"]}
add_member: {exec: [add, "{{.Name}}", "{{.Via.Name}}"]}
`), nil)
	require.NoError(t, err)
	var succeeded []string
	var endpoints []target.Endpoint
	for _, node := range cluster {
		run := func(_ context.Context, command ...string) (string, error) {
			if node.Name == "n2" {
				return "", errors.New("down")
			}
			succeeded = append(succeeded, fmt.Sprint(node.Name, command))
			return "", nil
		}
		endpoints = append(endpoints, target.Endpoint{Node: node, Ports: map[int]string{80: "port of " + node.Name}, Log: io.Discard, Exec: run})
	}
	require.ErrorContains(t, loaded.(target.Preparer).Prepare(t.Context(), endpoints), "cannot reach port of n3")
	require.NoError(t, loaded.(target.Membership).RemoveMember(t.Context(), endpoints[0], endpoints))
	require.NoError(t, loaded.(target.Membership).AddMember(t.Context(), endpoints[0], endpoints))
	require.Equal(t, []string{"n3[remove a1]", "n3[add n1 n3]"}, succeeded)
	require.EqualError(t, loaded.(target.Membership).AddMember(t.Context(), endpoints[0], endpoints[:2]), "down")
}
