package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/workloads"
)

type runFlags struct {
	known       catalog.Catalog
	target, out string
	options     []string
	settings    typedSettings
	seeds       int
}

func runCommand(known catalog.Catalog) *cobra.Command { return (&runFlags{known: known}).command() }

func (f *runFlags) command() *cobra.Command {
	known := f.known
	command := &cobra.Command{
		Use:   "run",
		Short: "Start a cluster, test it under faults, and check what happened",
		Example: `  onecopy run
  onecopy run --opt protocol=mido2pl --workload bank --nemesis partition:bridge,pause --nodes 5
  onecopy run --target etcd --budget 10m
  onecopy run --runtime sim --seeds 1000`,
		Args: takesNothing,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	set := command.Flags()
	set.SortFlags = false
	set.StringVar(&f.target, "target", known.DefaultTarget(), "system to test: a name from onecopy list, or a target file")
	set.StringArrayVar(&f.options, "opt", nil, "an option of the target, as `KEY=VALUE`; may be repeated")
	set.IntVar(&f.seeds, "seeds", 0, "run this many seeds, each choosing what no flag sets, and keep the runs that fail")
	set.StringVar(&f.out, "out", "", "the run folder (default a new one under runs/)")
	f.settings.addFlags(set)

	complete(command, "consistency-models", namesOf(isolation.Levels(), levelName))
	complete(command, "target", known.TargetNames())
	complete(command, "opt", optionChoices(known))
	complete(command, "workload", namesOf(known.AllWorkloads(), workloadName))
	complete(command, "nemesis", faultChoices(known))
	complete(command, "schedule", []string{string(harness.Even), string(harness.Swarm)})
	complete(command, "runtime", []string{string(harness.Auto), string(harness.Docker), string(harness.Sim)})
	return command
}

func workloadName(w workloads.Workload) string { return w.Name }

func optionChoices(known catalog.Catalog) (choices []string) {
	for _, t := range known.Targets {
		for _, option := range catalog.OptionsOf(t) {
			for _, choice := range option.Choices {
				choices = append(choices, option.Name+"="+choice)
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(choices)))
}

func faultChoices(known catalog.Catalog) []string {
	kinds := namesOf(known.Menu(), func(e nemesis.Entry) string { return string(e.Kind) })
	return append(kinds, nemesis.Everything, nemesis.None)
}

func (f *runFlags) run(command *cobra.Command) error {
	test, err := f.test()
	switch changed := command.Flags().Changed; {
	case err != nil:
		return err
	case test.Budget != 0 && !changed("seeds"):
		return search(command, test)
	case !changed("seeds"):
		return runTest(command, test)
	case f.seeds < 1:
		return errors.New("--seeds must be more than 0")
	case changed("all"):
		return errors.New("--seeds prints no witnesses; for those of a seed that fails, check its run folder with --all")
	}
	journal, err := f.openJournal(command, &test)
	if err != nil {
		return err
	}
	return sweep(command, test, f.seeds, journal)
}

func (f *runFlags) test() (test harness.Test, err error) {
	options := map[string]string{}
	for _, option := range f.options {
		name, value, ok := strings.Cut(option, "=")
		if !ok {
			return test, fmt.Errorf("--opt takes KEY=VALUE, not %q", option)
		}
		options[name] = value
	}
	test = harness.Test{Out: f.out, Vary: f.seeds > 0, Seed: rand.Uint64N(1 << 31)}
	test.Target, err = f.known.Target(f.target, options)
	if err != nil {
		return test, err
	}
	if err := f.settings.ask(&test); err != nil {
		return test, err
	}
	err = f.known.Equip(&test)
	return test, err
}

func runTest(command *cobra.Command, test harness.Test) error {
	ctx, stop, release := onInterrupt(command, "Stopping early: healing, reading the replicas and checking.")
	defer release()
	// The guard makes the collector work harder near the limit, and a check that cannot fit end in good order.
	_, unguard := guardMemory(ctx, 0, func(err error) exitStatus {
		complain(command, fmt.Errorf("%w; what had been recorded is in the run's folder", err))
		return statusTrouble
	})
	defer unguard()
	meter := newMeter(command.ErrOrStderr())
	test.Stop = stop
	test.Progress = meter.showRun
	r, err := harness.Run(ctx, test)
	meter.clear()
	if r == nil {
		return err
	}
	status := printRun(command, r)
	if err != nil {
		complain(command, err)
		status = status.and(statusTrouble)
	}
	return status
}
