package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

func listCommand(known catalog.Catalog) *cobra.Command {
	return &cobra.Command{
		Use:     "list [TARGET]",
		Short:   "List the targets and what each can do, and the workloads, faults, levels and models",
		Example: "  onecopy list\n  onecopy list mine.yaml",
		Args:    takes(0, 1),
		RunE: func(command *cobra.Command, args []string) error {
			out := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			if len(args) == 0 {
				listAll(out, known)
				return out.Flush()
			}
			t, err := known.Target(args[0], nil)
			if err != nil {
				return err
			}
			listTarget(out, known, t)
			return out.Flush()
		},
	}
}

func listAll(out io.Writer, known catalog.Catalog) {
	fmt.Fprintln(out, "Targets (--target), their options (--opt, the default first) and their workloads")
	for _, t := range known.Targets {
		listTarget(out, known, t)
	}
	fmt.Fprintln(out, "  FILE.yaml\tthe system that a target file describes")
	for _, glossary := range glossaries(known) {
		listGlossary(out, glossary)
	}
}

func listTarget(out io.Writer, known catalog.Catalog, t target.Target) {
	const mostChoices = 8
	fmt.Fprintf(out, "  %s\t%s\n", t.Describe().Name, t.Describe().About)
	explained := ability.Has[target.Explained](t)
	for _, option := range catalog.OptionsOf(t) {
		choices := cmp.Or(strings.Join(option.Choices, "|"), "...")
		if explained && len(option.Choices) > mostChoices {
			choices = "NAME"
		}
		fmt.Fprintf(out, "\t  %s=%s: %s\n", option.Name, choices, option.About)
	}
	for _, role := range t.Describe().Roles {
		fmt.Fprintf(out, "\t  has the role %s\n", role.Name)
	}
	if aimer, ok := ability.Of[target.Aimer](t); ok && !explained {
		fmt.Fprintf(out, "\t  a kill can aim at %s\n", strings.Join(aimer.Moments(), ", "))
	}
	can, cannot := ability.Survey(t)
	fmt.Fprintf(out, "\t  runs %s\n", cmp.Or(strings.Join(known.WorkloadsOf(t), ", "), "none of the workloads"))
	fmt.Fprintf(out, "\t  takes the faults %s\n", cmp.Or(strings.Join(known.FaultsOf(t), ", "), "none"))
	fmt.Fprintf(out, "\t  can %s\n", cmp.Or(strings.Join(can, ", "), "do nothing optional"))
	if len(cannot) > 0 {
		fmt.Fprintf(out, "\t  cannot %s\n", strings.Join(cannot, ", "))
	}
	for _, warning := range ability.Warnings(t) {
		fmt.Fprintf(out, "\t  %s\n", warning)
	}
}

func listGlossary(out io.Writer, glossary target.Glossary) {
	if len(glossary.Terms) > 0 {
		fmt.Fprintf(out, "\n%s\n", glossary.Heading)
	}
	for _, term := range glossary.Terms {
		fmt.Fprintf(out, "  %s\n", strings.TrimSpace(term.Name+"\t"+term.Meaning))
	}
}

func glossaries(known catalog.Catalog) []target.Glossary {
	all := []target.Glossary{
		glossaryOf("Workloads (--workload)", known.AllWorkloads(), func(w workloads.Workload) target.Term {
			return target.Term{Name: w.Name, Meaning: w.About}
		}),
		glossaryOf("Faults (--nemesis KIND[:SHAPE][:MODE][@ROLE], or all, or none)", known.Menu(), func(e nemesis.Entry) target.Term {
			meaning := e.About + "; shapes: " + strings.Join(e.Shapes, ", ")
			if len(e.Modes) > 0 {
				meaning += "; modes: " + strings.Join(e.Modes, ", ")
			}
			return target.Term{Name: string(e.Kind), Meaning: meaning}
		}),
		glossaryOf("Moments of the disk (kill:MOMENT or power:MOMENT, and kill:disk for any; add :files=PATTERN for some files)",
			nemesis.DiskMoments(), func(moment string) target.Term { return target.Term{Name: moment} }),
		glossaryOf("Checkers of every run, besides its workload's and its target's", known.Checkers, func(c checkers.Checker) target.Term {
			return target.Term{Name: c.Name()}
		}),
		glossaryOf("Levels (--consistency-models)", isolation.Levels(), func(level isolation.Level) target.Term {
			return target.Term{Name: string(level)}
		}),
		glossaryOf("Models (check --model)", (&check.Options{Catalog: known}).Models(), func(m check.Model) target.Term {
			return target.Term{Name: m.Name, Meaning: m.About}
		}),
	}
	for _, t := range known.Targets {
		if explained, ok := ability.Of[target.Explained](t); ok {
			all = append(all, explained.Glossaries()...)
		}
	}
	return all
}

func glossaryOf[T any](heading string, items []T, term func(T) target.Term) target.Glossary {
	glossary := target.Glossary{Heading: heading}
	for _, item := range items {
		glossary.Terms = append(glossary.Terms, term(item))
	}
	return glossary
}
