// Package external makes a target of a YAML file, for a system whose client is
// a program in any language that speaks JSON Lines, or is borrowed from a built-in target.
package external

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/causal"
	"github.com/onecopy-harness/onecopy/checkers/checkpoint"
	"github.com/onecopy-harness/onecopy/checkers/commit"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/mido2pl"
	"github.com/onecopy-harness/onecopy/checkers/replication"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/internal/yamlfile"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

type external struct {
	file
	// path is absolute, so that a saved run can be replayed from another folder.
	path   string
	given  map[string]string
	source *yamlfile.File
	// values has each option, given or by default.
	values    map[string]string
	protocols []target.Protocol
	// borrowed is nil if the client is a program.
	borrowed *target.Borrowed
}

// Load reads a target file. The options replace the defaults that it declares.
func Load(path string, options map[string]string) (target.Target, error) {
	return LoadWith(path, options)
}

// LoadWith is [Load] for a file that may borrow the client of one of some protocols, such as postgres.Protocol().
func LoadWith(path string, options map[string]string, protocols ...target.Protocol) (target.Target, error) {
	e := &external{given: maps.Clone(options), protocols: protocols}
	source, err := yamlfile.Read(path, "target file", FormatVersion, &e.file)
	if err != nil {
		return nil, err
	}
	e.source = source
	e.values = overlaid(e.Defaults, options)
	if e.file.Client.Like != "" {
		err = e.borrow()
	}
	if err != nil {
		return nil, source.Wrap(err, "client")
	}
	if err := e.validate(source); err != nil {
		return nil, err
	}
	if err := settings.Check(e.Options(), options); err != nil {
		return nil, err
	}
	e.path, err = filepath.Abs(path)
	return e, err
}

func (f *file) Options() (declared []target.Option) {
	for _, name := range slices.Sorted(maps.Keys(f.Defaults)) {
		declared = append(declared, target.Option{Name: name})
	}
	takesSettings := func(r role) bool { return len(r.Node.ServerArgs) > 0 }
	if len(f.Node.ServerArgs) > 0 || slices.ContainsFunc(f.Roles, takesSettings) {
		declared = append(declared, settings.Option("any setting of the server"))
	}
	return declared
}

func (e *external) With(options map[string]string) (target.Target, error) {
	return LoadWith(e.path, options, e.protocols...)
}

func (e *external) Variation() target.Variation {
	v := target.Variation{Nodes: e.Vary.Nodes}
	for _, name := range givenOr(e.Vary.Workloads, e.Workloads) {
		w, _ := workloads.Named(name) // the file has been checked
		v.Workloads = append(v.Workloads, w)
	}
	for _, name := range slices.Sorted(maps.Keys(e.Vary.Options)) {
		v.Options = append(v.Options, target.Option{Name: name, Choices: e.Vary.Options[name]})
	}
	return v
}

func (e *external) Describe() target.Description {
	var roles []target.Role
	for _, r := range e.Roles {
		roles = append(roles, target.Role{Name: r.Name, Count: r.Count})
	}
	return target.Description{
		Name:        e.path,
		About:       e.About,
		Options:     e.given,
		Level:       isolation.Level(e.Level),
		Roles:       roles,
		ClientRole:  e.ClientRole,
		FinalRole:   e.FinalRole,
		LogFindings: e.LogFindings,
		Milestones:  e.Milestones,
		Without:     e.without(),
		Workload:    e.Workloads[0],
		Workloads:   e.Workloads,
		Faults:      e.Nemesis,
		Keys:        e.Keys,
		Delivery:    e.Delivery,
		Concurrency: e.Concurrency,
		Rate:        e.Rate,
		Pace:        e.Pace,
		OpTimeout:   e.OpTimeout,
		Grace:       e.Grace,
	}
}

// without names the optional interfaces that the file gives no keys for.
func (f *file) without() (interfaces []string) {
	for _, slot := range f.Hooks.slots() {
		isBorrowed := slot.implements == "Preparer" && f.Client.Like != ""
		if slot.hook == nil && !isBorrowed && !slices.Contains(interfaces, slot.implements) {
			interfaces = append(interfaces, slot.implements)
		}
	}
	if len(f.EventCheckers) == 0 {
		interfaces = append(interfaces, "Checked")
	}
	return interfaces
}

// Validate tries the templates on the real cluster, since a branch or an index may fail on some nodes only.
func (e *external) Validate(cluster []target.Node) error {
	endpoints := unpublished(cluster)
	for _, self := range endpoints {
		if err := e.tryTemplates(self, endpoints); err != nil {
			return err
		}
	}
	s := newScope(endpoints[0], endpoints, e.values)
	if command := s.expandAll(e.file.Client.Command); len(command) > 0 {
		if err := e.findProgram(command[0]); err != nil {
			return e.source.Wrap(fmt.Errorf("the client cannot be run: %w", err), "client")
		}
	}
	for key, h := range e.Hooks.given() {
		if len(h.Run) == 0 {
			continue
		}
		if err := e.findProgram(s.expandAll(h.Run)[0]); err != nil {
			return e.source.Wrap(fmt.Errorf("%s cannot be run: %w", key, err), key, "run")
		}
	}
	return nil
}

func (e *external) tryTemplates(self target.Endpoint, cluster []target.Endpoint) (err error) {
	for _, later := range []bool{false, true} {
		self.Upgraded = later
		self.Joined = later
		s := newScope(self, cluster, e.values)
		e.eachTemplate(self.Role, func(text string, path ...string) {
			if _, failure := s.expand(text); failure != nil && err == nil {
				err = e.source.Wrap(fmt.Errorf("for %s of %s: %w", self.Name, words.Count(len(cluster), "node"), failure), path...)
			}
		})
	}
	return err
}

func (e *external) besideFile(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(e.path), path)
	}
	whole, err := filepath.Abs(path)
	if err != nil {
		return path // the build then says what is wrong
	}
	return whole
}

func (e *external) findProgram(program string) error {
	if strings.Contains(program, "/") && !filepath.IsAbs(program) {
		program = filepath.Join(filepath.Dir(e.path), program)
	}
	_, err := exec.LookPath(program)
	return err
}

func (e *external) Container(self target.Node, cluster []target.Node) target.Container {
	n := e.nodeOf(self.Role)
	if self.Upgraded {
		n = n.upgraded()
	}
	s := newScope(target.Endpoint{Node: self}, unpublished(cluster), e.values)
	c := target.Container{
		Image:      s.expandAll([]string{n.Image})[0],
		ImageHint:  n.ImageHint,
		Entrypoint: s.expandAll(n.Command),
		Files:      map[string]string{},
		Ports:      n.Ports,
		DataDir:    n.DataDir,
		EventsFile: n.EventsFile,
		StopSignal: n.StopSignal,
		FakeTime:   n.FakeTime,
		Assertions: n.Assertions != nil && *n.Assertions,
	}
	if n.GoPackage != "" {
		c.GoPackage = e.besideFile(n.GoPackage)
	}
	for _, name := range slices.Sorted(maps.Keys(n.Env)) {
		c.Env = append(c.Env, s.expandAll([]string{name + "=" + n.Env[name]})...)
	}
	for path, text := range n.Files {
		c.Files[path] = s.expandAll([]string{text})[0]
	}
	for _, setting := range settings.Of(e.values) {
		s.Setting = setting.Name
		s.Value = setting.Value
		c.Args = append(c.Args, s.expandAll(n.ServerArgs)...)
	}
	return c
}

func (e *external) Client(node target.Endpoint, cluster []target.Endpoint) workloads.Client {
	if e.borrowed != nil {
		return e.borrowed.Client(node)
	}
	return &client{external: e, node: node, cluster: cluster}
}

func (e *external) Checkers(string) []checkers.Checker {
	var all []checkers.Checker
	for _, name := range e.EventCheckers {
		all = append(all, eventCheckers[name])
	}
	return all
}

var eventCheckers = map[string]checkers.Checker{
	commit.Checker{}.Name():      commit.Checker{},
	causal.Checker{}.Name():      causal.Checker{},
	checkpoint.Checker{}.Name():  checkpoint.Checker{},
	mido2pl.Checker{}.Name():     mido2pl.Checker{},
	replication.Checker{}.Name(): replication.Checker{},
}
