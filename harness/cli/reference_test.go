package cli

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/harness/internal/sim"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/galera"
	"github.com/onecopy-harness/onecopy/target/nats"
	"github.com/onecopy-harness/onecopy/target/postgres"
	"github.com/onecopy-harness/onecopy/target/redis"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

var rewrite = flag.Bool("rewrite", false, "write docs/reference.md again")

func TestTheReferenceIsWhatTheCodeSays(t *testing.T) {
	const path = "../../docs/reference.md"
	known := catalog.Catalog{Targets: []target.Target{
		refdb.Default(), etcd.Default(), postgres.Default(), redis.Default(), galera.Default(), nats.Default(),
	}}
	page := new(markdown)
	page.paragraph("# Reference")
	page.paragraph("`make reference` writes this page from the code. `onecopy list` prints the same for any program or target file.")
	page.settings()
	page.faults()
	page.targets(known)
	page.workloads()
	page.models()
	page.plantedBugs()
	text := strings.TrimSpace(page.String()) + "\n"
	if *rewrite {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	saved, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, text, string(saved), "run make reference")
}

type markdown struct{ strings.Builder }

func (m *markdown) paragraph(text string) { fmt.Fprintf(m, "%s\n\n", text) }

func (m *markdown) table(headings []string, rows [][]string) {
	fmt.Fprintf(m, "| %s |\n|%s\n", strings.Join(headings, " | "), strings.Repeat("---|", len(headings)))
	for _, row := range rows {
		fmt.Fprintf(m, "| %s |\n", strings.Join(row, " | "))
	}
	fmt.Fprintln(m)
}

func code(names ...string) string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	return strings.Join(namesOf(names, func(name string) string { return "`" + name + "`" }), ", ")
}

func (m *markdown) settings() {
	m.paragraph("## Settings")
	m.paragraph("Each is a flag of `run`, a key of a [campaign's entry](campaigns.md) and a field of `harness.Test`. " +
		"A number must be more than 0 unless its row gives 0 a meaning. In Go, where 0 asks for the default, " +
		"those zeros are `Rate: harness.Unlimited` and `FixedSkew: true`.")
	var rows [][]string
	for _, s := range setting.All {
		rows = append(rows, []string{code("--" + s.Flag), code(s.Key()), s.About, s.Default()})
	}
	m.table([]string{"Flag", "Key", "Meaning", "Default"}, rows)
}

func (m *markdown) faults() {
	usual := (&nemesis.Abilities{Custom: []nemesis.Kind{"own"}}).Menu()
	usualShapes := usual[len(usual)-1].Shapes
	m.paragraph("## Faults")
	m.paragraph("The usual [shapes](faults.md#shapes) are " + code(usualShapes...) + ".")
	var rows [][]string
	for _, e := range nemesis.Menu() {
		shapes := strings.Replace(code(e.Shapes...), code(usualShapes...), "usual", 1)
		simulated := "yes"
		if sim.Refused()[e.Kind] != "" {
			simulated = "no"
		}
		rows = append(rows, []string{code(string(e.Kind)), e.About, shapes, code(e.Modes...), simulated})
	}
	m.table([]string{"Kind", "Meaning", "Shapes", "Modes", "Simulated"}, rows)
}

func (m *markdown) targets(known catalog.Catalog) {
	m.paragraph("## Targets")
	m.paragraph("An option's first value is its default. Every target takes `upgrade` once it has an image to upgrade to.")
	for _, t := range known.Targets {
		d := t.Describe()
		taken := known.FaultsOf(t)
		refused := slices.DeleteFunc(faultChoices(known), func(kind string) bool {
			return slices.Contains(taken, kind) || slices.Contains([]string{nemesis.Everything, nemesis.None, string(nemesis.Upgrade)}, kind)
		})
		can, _ := ability.Survey(t)
		m.paragraph("### " + d.Name)
		m.paragraph(fmt.Sprintf("This is %s, held to `%s`. It runs %s. It takes every fault but %s. It can %s.",
			d.About, cmp.Or(d.Level, isolation.StrictSerializable), code(known.WorkloadsOf(t)...), code(refused...), strings.Join(can, ", ")))
		var rows [][]string
		for _, option := range catalog.OptionsOf(t) {
			values := code(option.Choices...)
			if option.Name == "bug" {
				values = "[below](#planted-bugs)"
			}
			rows = append(rows, []string{code(option.Name), values, option.About})
		}
		m.table([]string{"Option", "Values", "Meaning"}, rows)
	}
}

func (m *markdown) workloads() {
	m.paragraph("## Workloads")
	var rows [][]string
	for _, w := range workloads.All() {
		own := w.Checkers([]isolation.Level{isolation.StrictSerializable})
		rows = append(rows, []string{code(w.Name), w.About, code(namesOf(own, checkers.Checker.Name)...)})
	}
	m.table([]string{"Workload", "Clients do", "Checker"}, rows)
}

func (m *markdown) models() {
	m.paragraph("## Models")
	var rows [][]string
	for _, model := range new(check.Options).Models() {
		rows = append(rows, []string{code(model.Name), model.About})
	}
	m.table([]string{"`check --model`", "Checks"}, rows)
}

func (m *markdown) plantedBugs() {
	m.paragraph("## Planted bugs")
	m.paragraph("`--opt bug=NAME` switches one on in refdb.")
	glossaries := refdb.Default().(target.Explained).Glossaries()
	var rows [][]string
	for _, bug := range glossaries[len(glossaries)-1].Terms {
		rows = append(rows, []string{code(bug.Name), bug.Meaning})
	}
	m.table([]string{"Bug", "Protocol: mistake (the checker that must catch it)"}, rows)
}
