package external

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"time"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/internal/yamlfile"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// FormatVersion is the newest version of the target file, and of the client protocol.
const FormatVersion = 1

// A file is a target file.
type file struct {
	Format     int               `yaml:"format"`
	Image      string            `yaml:"image"`
	Command    []string          `yaml:"command"`
	Env        map[string]string `yaml:"env"`
	Files      map[string]string `yaml:"files"`
	Ports      []int             `yaml:"ports"`
	DataDir    string            `yaml:"data_dir"`
	EventsFile string            `yaml:"events_file"`
	// EventCheckers names the checkers to run on the site events.
	EventCheckers []string          `yaml:"event_checkers"`
	FakeTime      string            `yaml:"faketime"`
	Ready         readiness         `yaml:"ready"`
	Client        []string          `yaml:"client"`
	Workloads     []string          `yaml:"workloads"`
	Options       map[string]string `yaml:"options"`

	Level     string        `yaml:"consistency_model"`
	Nemesis   []string      `yaml:"nemesis"`
	Rate      float64       `yaml:"rate"`
	Pace      time.Duration `yaml:"pace"`
	OpTimeout time.Duration `yaml:"op_timeout"`
	Grace     time.Duration `yaml:"grace"`
}

// readiness is checked before a client is started, if it is set.
type readiness struct {
	// HTTP is a path that must answer with a status of 2xx, on Port.
	HTTP string `yaml:"http"`
	Port int    `yaml:"port"`
	// Command must exit with 0. It runs beside the client, not in the container.
	Command []string `yaml:"command"`
}

// A scope is what a template can use.
type scope struct {
	target.Node
	// Peers is Cluster without the node itself.
	Cluster, Peers []target.Node
	Options        map[string]string
	// Ports is empty in the container's own command and environment.
	Ports map[int]string
}

func newScope(node target.Node, cluster []target.Node, options map[string]string) scope {
	peers := slices.DeleteFunc(slices.Clone(cluster), func(member target.Node) bool { return member.Index == node.Index })
	return scope{Node: node, Cluster: cluster, Peers: peers, Options: options}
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

func (f *file) validate(source *yamlfile.File) error {
	var errs []error
	check := func(err error, path ...string) {
		if err != nil {
			errs = append(errs, source.Wrap(err, path...))
		}
	}
	need := func(ok bool, complaint string, path ...string) {
		if !ok {
			check(errors.New(complaint), path...)
		}
	}
	need(f.Image != "", "the key image is missing")
	need(len(f.Client) > 0, "the key client is missing: it is the command of a client, as a list")
	need(len(f.Workloads) > 0, "the key workloads is missing: it lists those that the client runs")
	need(len(f.Ports) > 0, "the key ports is missing: it lists those that clients use")
	need(f.Ready.HTTP == "" || f.Ready.HTTP[0] == '/', "http is a path, such as /health", "ready", "http")
	need(f.Ready.Port == 0 || slices.Contains(f.Ports, f.Ready.Port), "this port is not one of ports", "ready", "port")
	need(f.Rate >= 0 && min(f.Pace, f.OpTimeout, f.Grace) >= 0, "rate, pace, op_timeout and grace must not be negative")
	for i, port := range f.Ports {
		need(port > 0 && port < 1<<16, "a port is from 1 to 65535", "ports", strconv.Itoa(i))
	}
	for i, name := range f.Workloads {
		_, err := workloads.Named(name)
		check(err, "workloads", strconv.Itoa(i))
	}
	need((f.EventsFile == "") == (len(f.EventCheckers) == 0), "events_file and event_checkers go together", "events_file")
	for i, name := range f.EventCheckers {
		need(eventCheckers[name] != nil, "an event checker is atomic-commit or causal-delivery", "event_checkers", strconv.Itoa(i))
	}
	if len(f.Nemesis) > 0 {
		// Only the names are tried here. What a cluster can take is known when it runs.
		_, err := nemesis.Request{Faults: f.Nemesis, Nodes: []string{"n1", "n2", "n3"}}.Plan()
		check(err, "nemesis")
	}
	if f.Level != "" {
		_, err := isolation.ParseLevel(f.Level)
		check(err, "consistency_model")
	}
	f.eachTemplate(func(text string, path ...string) {
		_, err := f.sampleScope().expand(text)
		check(err, path...)
	})
	return errors.Join(errs...)
}

func (f *file) sampleScope() scope {
	cluster := make([]target.Node, 5)
	for i := range cluster {
		cluster[i] = target.Node{Name: fmt.Sprint("n", i+1), Index: i, Address: "address"}
	}
	return newScope(cluster[0], cluster, f.Options)
}

func (f *file) eachTemplate(visit func(text string, path ...string)) {
	for i, text := range f.Command {
		visit(text, "command", strconv.Itoa(i))
	}
	for _, name := range slices.Sorted(maps.Keys(f.Env)) {
		visit(f.Env[name], "env", name)
	}
	for _, path := range slices.Sorted(maps.Keys(f.Files)) {
		visit(f.Files[path], "files", path)
	}
	for i, text := range f.Ready.Command {
		visit(text, "ready", "command", strconv.Itoa(i))
	}
	for i, text := range f.Client {
		visit(text, "client", strconv.Itoa(i))
	}
}
