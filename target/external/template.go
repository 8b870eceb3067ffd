package external

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/onecopy-harness/onecopy/target"
)

// A scope is what a template can use.
type scope struct {
	peer
	// Peers is Cluster without the node itself.
	Cluster, Peers []peer
	Options        map[string]string
	// Via is the node through which a hook acts, and Successor is for the hook transfer.
	Via, Successor peer
	// Setting and Value are for server_args.
	Setting, Value string
	// Seed is for the hook compact, Moment for halt_at, and Offset, in seconds, for set_clock.
	Seed           uint32
	Moment, Offset string
}

type peer struct {
	target.Node
	// Ports is empty in the container's own command and environment.
	Ports map[int]string
}

func newScope(self target.Endpoint, cluster []target.Endpoint, options map[string]string) scope {
	s := scope{peer: peer{self.Node, self.Ports}, Options: options}
	for _, member := range cluster {
		s.Cluster = append(s.Cluster, peer{member.Node, member.Ports})
		if member.Index != self.Index {
			s.Peers = append(s.Peers, peer{member.Node, member.Ports})
		}
	}
	return s
}

// unpublished returns the endpoints of nodes that have no ports yet.
func unpublished(cluster []target.Node) []target.Endpoint {
	endpoints := make([]target.Endpoint, len(cluster))
	for i, member := range cluster {
		endpoints[i].Node = member
	}
	return endpoints
}

func (s scope) expand(text string) (string, error) {
	t, err := template.New("template").Option("missingkey=error").Parse(text)
	if err != nil {
		return "", err
	}
	var expanded strings.Builder
	err = t.Execute(&expanded, s)
	return expanded.String(), err
}

// expandAll leaves a template that fails as it is. Validate refuses a run in which one would.
func (s scope) expandAll(texts []string) []string {
	expanded := slices.Clone(texts)
	for i, text := range texts {
		if result, err := s.expand(text); err == nil {
			expanded[i] = result
		}
	}
	return expanded
}

// eachTemplate visits those that a node of a role uses.
func (f *file) eachTemplate(roleName string, visit func(text string, path ...string)) {
	visitAll := func(texts []string, path ...string) {
		for i, text := range texts {
			visit(text, append(slices.Clip(path), strconv.Itoa(i))...)
		}
	}
	// The role's keys are found first, and the common ones otherwise.
	var own node
	var ownPath []string
	if i := slices.IndexFunc(f.Roles, func(r role) bool { return r.Name == roleName }); i >= 0 {
		own = f.Roles[i].Node
		ownPath = []string{"roles", strconv.Itoa(i)}
	}
	at := func(isOwn bool, path ...string) []string {
		if isOwn {
			return slices.Concat(ownPath, path)
		}
		return path
	}
	n := f.nodeOf(roleName)
	visit(n.Image, at(own.Image != "", "image")...)
	visitAll(n.Command, at(own.Command != nil, "command")...)
	visitAll(n.ServerArgs, at(own.ServerArgs != nil, "server_args")...)
	for _, name := range slices.Sorted(maps.Keys(n.Env)) {
		visit(n.Env[name], at(own.Env[name] != "", "env", name)...)
	}
	for _, path := range slices.Sorted(maps.Keys(n.Files)) {
		visit(n.Files[path], at(own.Files[path] != "", "files", path)...)
	}
	visitAll(f.Ready.Command, "ready", "command")
	visitAll(f.Client.Command, "client")
	for key, h := range f.Hooks.given() {
		visitAll(h.Run, key, "run")
		visitAll(h.Exec, key, "exec")
	}
}
