// Package catalog turns the names in a command line, a campaign file or a saved run into a test.
package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/external"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A Catalog finds things by name. Its zero value has no targets.
type Catalog harness.Catalog

const onecopy = "onecopy"

// New checks that each name in a catalog means one thing. The name of a built-in workload or fault is free to take.
func New(given harness.Catalog) (Catalog, error) {
	c := Catalog(given)
	c.Program = cmp.Or(c.Program, strings.TrimSuffix(filepath.Base(os.Args[0]), ".test"))
	if slices.Contains(c.Targets, nil) || slices.Contains(c.Checkers, nil) {
		return c, errors.New("the catalog has a target or a checker that is nil")
	}
	var workloadNames, checkerNames, faultNames []string
	for _, w := range c.AllWorkloads() {
		if w.Generator == nil && w.Sessions == nil || w.Checkers == nil {
			return c, fmt.Errorf("the catalog's workload %q needs a Generator and Checkers", w.Name)
		}
		workloadNames = append(workloadNames, w.Name)
	}
	for _, checker := range c.Checkers {
		checkerNames = append(checkerNames, checker.Name())
	}
	for _, entry := range c.Menu() {
		faultNames = append(faultNames, string(entry.Kind))
	}
	for kind, injector := range c.Faults {
		if injector == nil {
			return c, fmt.Errorf("the catalog's fault %q is nil", kind)
		}
	}
	return c, errors.Join(
		checkNames("target", c.TargetNames()),
		checkNames("workload", workloadNames),
		checkNames("checker", checkerNames),
		checkNames("fault", append(faultNames, nemesis.Everything, nemesis.None)),
	)
}

func checkNames(what string, names []string) error {
	for i, name := range names {
		if name == "" {
			return fmt.Errorf("the catalog has a %s with no name", what)
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("the catalog's %s %q needs another name, since that one is taken", what, name)
		}
	}
	return nil
}

// Menu lists the built-in faults, and then the catalog's.
func (c Catalog) Menu() []nemesis.Entry {
	abilities := nemesis.Abilities{Custom: slices.Sorted(maps.Keys(c.Faults))}
	menu := abilities.Menu()
	for i := range menu {
		if c.Faults[menu[i].Kind] != nil {
			menu[i].About = c.Program + "'s own"
		}
	}
	return menu
}

// TargetNames lists the targets, the default first.
func (c Catalog) TargetNames() []string {
	names := make([]string, len(c.Targets))
	for i, t := range c.Targets {
		names[i] = t.Describe().Name
	}
	return names
}

// DefaultTarget is empty if there are no targets.
func (c Catalog) DefaultTarget() string { return append(c.TargetNames(), "")[0] }

// IsFile reports whether a target's name is the path of a target file.
func IsFile(name string) bool {
	return slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(name)))
}

// Target returns one of the targets, or the one in a file.
func (c Catalog) Target(name string, options map[string]string) (target.Target, error) {
	if i := slices.Index(c.TargetNames(), name); i >= 0 {
		return configure(c.Targets[i], options)
	}
	if IsFile(name) {
		return external.LoadWith(name, options, c.Protocols...)
	}
	if name == "" && len(c.Targets) == 0 {
		return nil, fmt.Errorf("%s has no target of its own, so name a target file", c.Program)
	}
	return nil, words.Unknown("target", name, c.TargetNames())
}

// OptionsOf lists the options that a target takes.
func OptionsOf(t target.Target) []target.Option {
	if configurable, ok := ability.Of[target.Configurable](t); ok {
		return configurable.Options()
	}
	return nil
}

// configure lays options over those that a target was made with.
func configure(t target.Target, given map[string]string) (target.Target, error) {
	before := t.Describe()
	options := map[string]string{}
	maps.Copy(options, before.Options)
	maps.Copy(options, given)
	if maps.Equal(options, before.Options) {
		return t, nil
	}
	configurable, ok := ability.Of[target.Configurable](t)
	if !ok {
		return nil, fmt.Errorf("the target %s takes no options, since it is not target.Configurable", before.Name)
	}
	if err := target.CheckOptions(configurable.Options(), options); err != nil {
		return nil, err
	}
	configured, err := configurable.With(options)
	if err != nil {
		return nil, err
	}
	if configured == nil || !describes(configured.Describe(), before.Name, options) {
		return nil, fmt.Errorf("the target %s must keep its Name and the Options that With was given in its Description, "+
			"or its runs could not be repeated", before.Name)
	}
	return configured, nil
}

func describes(d target.Description, name string, options map[string]string) bool {
	for option, value := range options {
		if d.Options[option] != value {
			return false
		}
	}
	return d.Name == name
}

// AllWorkloads lists the built-in workloads, and then the catalog's. One of the catalog's replaces
// a built-in of its name, since the program may have had that name first.
func (c Catalog) AllWorkloads() []workloads.Workload {
	isReplaced := func(builtIn workloads.Workload) bool {
		return slices.ContainsFunc(c.Workloads, func(own workloads.Workload) bool { return own.Name == builtIn.Name })
	}
	return append(slices.DeleteFunc(workloads.All(), isReplaced), c.Workloads...)
}

// Workload returns a built-in workload, or one of the catalog's.
func (c Catalog) Workload(name string) (workloads.Workload, error) {
	var names []string
	for _, w := range c.AllWorkloads() {
		if w.Name == name {
			return w, nil
		}
		names = append(names, w.Name)
	}
	return workloads.Workload{}, words.Unknown("workload", name, names)
}

// Equip gives a test the workload that it names, by default its target's, and the catalog's checkers and faults.
// The settings that the test asks for are laid over the workload's own.
func (c Catalog) Equip(test *harness.Test) (err error) {
	c.lend(test)
	asked := *test
	_, unknown := c.Workload(asked.Workload.Name)
	if unknown != nil && strings.Contains(asked.Workload.Name, ",") || test.Budget != 0 && asked.Workload.Name == "" {
		return c.equipWithSeveral(test)
	}
	if varied, ok := ability.Of[target.Varied](test.Target); ok && test.Vary && asked.Workload.Name == "" && len(varied.Variation().Workloads) > 0 {
		return nil // the seed chooses
	}
	test.Workload, err = c.Workload(cmp.Or(asked.Workload.Name, test.Target.Describe().Workload, workloads.ListAppend().Name))
	setting.Overlay(test, &asked)
	return err
}

// equipWithSeveral gives a test the workloads that it lists or, if it lists none, all that its target runs.
func (c Catalog) equipWithSeveral(test *harness.Test) error {
	list := test.Workload.Name
	test.Workload.Name = ""
	if list == "" {
		test.Workloads = ability.Workloads(test.Target, c.AllWorkloads())
		return nil
	}
	for name := range strings.SplitSeq(list, ",") {
		w, err := c.Workload(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		test.Workloads = append(test.Workloads, w)
	}
	return nil
}

func (c Catalog) lend(test *harness.Test) {
	test.Checkers = c.Checkers
	test.CustomFaults = c.Faults
	test.Program = ""
	if c.Program != onecopy {
		test.Program = c.Program
	}
}

// Repeat returns the test that a saved run was made from.
func (c Catalog) Repeat(spec *results.Spec) (harness.Test, error) {
	t, err := c.Target(spec.Target, spec.Options)
	if err != nil {
		return harness.Test{}, err
	}
	w, err := c.Workload(spec.Workload)
	if err != nil {
		return harness.Test{}, err
	}
	test := harness.Repeat(spec, t, w)
	c.lend(&test)
	return test, test.Validate()
}

// Shortfall says which of a saved run's own checkers the catalog lacks. It is empty if it has them all.
func (c Catalog) Shortfall(spec *results.Spec) string {
	missing := slices.DeleteFunc(slices.Clone(spec.Checkers), func(name string) bool {
		return slices.ContainsFunc(c.Checkers, func(checker checkers.Checker) bool { return checker.Name() == name })
	})
	if len(missing) == 0 {
		return ""
	}
	return fmt.Sprintf("The run was also judged by %s, which this program lacks. %s", words.And(missing), c.WhoKnows(spec))
}

// WhoKnows says, in a sentence, where to turn with a saved run that names something which the catalog lacks.
func (c Catalog) WhoKnows(spec *results.Spec) string {
	if spec.Program != "" && spec.Program != c.Program {
		return fmt.Sprintf("Use %s, which made the run.", spec.Program)
	}
	return "A program knows the targets, workloads, checkers and faults that it hands to cli.Main."
}
