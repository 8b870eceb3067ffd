package check

import (
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/internal/model"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// builtIn is the built-in models, before any options.
var builtIn = builtin.Models()

// A Model is a value of --model: a built-in one, or a workload or checker of the catalog.
type Model struct {
	model.Model
	isBuiltIn bool
	// onEither is set for a user's checker, which may look at operations or at site events.
	onEither bool
	// checkers are set up by the options.
	checkers []checkers.Checker
}

// Models lists the built-in models and then the catalog's workloads and checkers, set up by the options.
func (o *Options) Models() (models []Model) {
	for _, m := range builtIn {
		checker := m.Checker
		if m.SetUp != nil {
			checker = m.SetUp(o.setting())
		}
		models = append(models, Model{Model: m, isBuiltIn: true, checkers: o.tune([]checkers.Checker{checker})})
	}
	levels := o.Levels
	if len(levels) == 0 {
		levels = []isolation.Level{isolation.StrictSerializable}
	}
	for _, w := range o.Catalog.Workloads {
		m := model.Model{Name: w.Name, About: "as the workload of that name", Takes: model.Takes{Levels: true}}
		models = append(models, Model{Model: m, checkers: o.tune(w.Checkers(levels))})
	}
	for _, checker := range o.Catalog.Checkers {
		m := model.Model{Name: checker.Name(), About: "that checker alone"}
		models = append(models, Model{Model: m, onEither: true, checkers: []checkers.Checker{checker}})
	}
	return models
}

func (o *Options) setting() model.Setting {
	s := model.Setting{
		RealTime:        len(o.Levels) == 0 || slices.ContainsFunc(o.Levels, isolation.Level.KeepsRealTime),
		MarksFinalReads: o.origin.marksFinalReads(),
		IsText:          o.origin.isText,
	}
	for _, level := range o.Levels {
		s.Levels = append(s.Levels, string(level))
	}
	return s
}

// FindModel also takes the names that older releases of elle-cli used, such as elle-list-append,
// and those of Maelstrom's workloads, such as lin-kv.
func (o *Options) FindModel(name string) (Model, error) {
	plain := name
	for _, prefix := range []string{"elle-", "knossos-", "jepsen-"} {
		plain = strings.TrimPrefix(plain, prefix)
	}
	var names []string
	// Backwards, so that a model added in a later release does not take a name from the catalog.
	for _, m := range slices.Backward(o.Models()) {
		if m.Name == plain || m.Name == name {
			return m, nil
		}
		names = slices.Insert(names, 0, m.Name)
	}
	for _, m := range builtIn {
		if slices.Contains(m.Aliases, plain) || name != "" && m.Maelstrom == name {
			return o.FindModel(m.Name)
		}
	}
	return Model{}, words.Unknown("model", name, names)
}

func isMaelstromWorkload(name string) bool {
	return name != "" && slices.ContainsFunc(builtIn, func(m model.Model) bool { return m.Maelstrom == name })
}
