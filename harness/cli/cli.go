// Package cli is the command line of onecopy, for any catalog of targets, workloads, checkers and faults.
//
//	func main() {
//		cli.Main(harness.Catalog{Targets: []target.Target{mine{}}})
//	}
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
)

// Main runs the command line for a catalog, and exits with its status.
//
// The commands are added to the usual ones. One whose annotation "go-package" is a container's
// GoPackage is run in that package's place, so that the program needs no Go toolchain.
func Main(offered harness.Catalog, commands ...*cobra.Command) {
	docker.Silence()
	known, err := catalog.New(offered)
	if err == nil {
		root := rootCommand(known, commands...)
		docker.StandIn(standIns(root))
		err = root.ExecuteContext(context.Background())
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		os.Exit(int(status))
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", known.Program, err)
		os.Exit(int(statusTrouble))
	}
	os.Exit(int(statusValid))
}

// standIns maps Go packages to the commands that do the same.
func standIns(root *cobra.Command) map[string]string {
	commands := map[string]string{docker.AgentPackage: agent.Command().Name()}
	for _, command := range root.Commands() {
		if goPackage := command.Annotations["go-package"]; goPackage != "" {
			commands[goPackage] = command.Name()
		}
	}
	return commands
}

// complain reports an error after which the command goes on.
func complain(command *cobra.Command, err error) {
	fmt.Fprintf(command.ErrOrStderr(), "%s: %v\n", command.Root().Name(), err)
}

// version is set for a release by the linker.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

func rootCommand(known catalog.Catalog, others ...*cobra.Command) *cobra.Command {
	root := &cobra.Command{
		Use:   known.Program,
		Short: "Test whether a replicated database behaves like one copy",
		Long: `Start a replicated database, drive concurrent clients while nodes are partitioned
and killed, and check what happened.

Exit status: 0 valid, 1 a violation, 2 bad usage, bad input or failed set-up, 3 unknown.`,
		Example: `  onecopy run                                                 test the default target
  onecopy run --opt bug=dirty-reads --runtime sim --seed 1    see it catch a bug
  onecopy check history.edn                                   check a history from Jepsen`,
		Version:       currentVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(explainFlagError)
	root.AddCommand(
		withAllFlag(runCommand(known)), withAllFlag(replayCommand(known)), withAllFlag(shrinkCommand(known)),
		campaignCommand(known), mergeCommand(),
		withAllFlag(checkCommand(known)),
		withinMemory(verifyCommand()), withinMemory(convertCommand()), withinMemory(reportCommand(known)),
		serveCommand(), listCommand(known), cleanCommand(), agent.Command(),
	)
	// A program may have had a command of this name before onecopy did.
	doctor := doctorCommand()
	if !slices.ContainsFunc(others, func(own *cobra.Command) bool { return own.Name() == doctor.Name() || own.HasAlias(doctor.Name()) }) {
		root.AddCommand(doctor)
	}
	addCompletion(root)
	for _, command := range append(root.Commands(), root) {
		adaptHelp(command, known)
	}
	root.AddCommand(others...)
	return root
}

// adaptHelp names the program in a command's help, and drops the examples that it could not run.
func adaptHelp(command *cobra.Command, known catalog.Catalog) {
	rename := strings.NewReplacer("onecopy ", known.Program+" ")
	canSimulate := len(known.Targets) > 0 && ability.Has[target.Simulated](known.Targets[0])
	examples := slices.DeleteFunc(strings.Split(command.Example, "\n"), func(example string) bool {
		return strings.Contains(example, "--opt ") && known.DefaultTarget() != "refdb" ||
			strings.Contains(example, "--runtime sim") && !canSimulate ||
			strings.Contains(example, "--target etcd") && !slices.Contains(known.TargetNames(), "etcd")
	})
	command.Example = rename.Replace(strings.Join(examples, "\n"))
	command.Flags().VisitAll(func(flag *pflag.Flag) { flag.Usage = rename.Replace(flag.Usage) })
}

// addCompletion adds cobra's own command, which would answer an unknown shell with its help and status 0.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"}) // it was just added
	completion.Example = "  source <(onecopy completion bash)"
	completion.Args = takes(1, 1)
	completion.RunE = func(_ *cobra.Command, args []string) error {
		return words.Unknown("shell", args[0], namesOf(completion.Commands(), (*cobra.Command).Name))
	}
	completion.Use += " SHELL"
}
