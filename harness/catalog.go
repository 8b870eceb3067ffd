package harness

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A Catalog is what a command line or a campaign file can name, besides target
// files and the built-in workloads and faults. Every field may be empty.
type Catalog struct {
	// Program is the program's name in its help, and in the commands that repeat its runs.
	// It defaults to the name under which it was started.
	Program string
	// Targets go by the Name in their descriptions. The first is the default.
	// One that is [target.Configurable] takes options.
	Targets []target.Target
	// Protocols are those that a target file can name as its client's like.
	Protocols []target.Protocol
	Workloads []workloads.Workload
	// Checkers judge every run, besides those of its workload and its target.
	Checkers []checkers.Checker
	// Faults are as [Test.CustomFaults].
	Faults map[nemesis.Kind]func(cluster []target.Endpoint) nemesis.Injector
}
