// Package harness runs a test: it starts a cluster, drives a workload while a
// nemesis injects faults, heals the cluster, checks what happened, and saves it
// all in a run folder.
//
// [Run] is the entry point. From go test, package harnesstest is shorter still.
package harness

import (
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A Runtime is where the nodes run.
type Runtime string

// The runtimes.
const (
	// Auto is Docker if the machine has an engine, and otherwise Sim if the target can be simulated.
	Auto Runtime = "auto"
	// Docker runs each node in a container.
	Docker Runtime = "docker"
	// Sim runs the nodes' state machines in this process, on virtual time.
	Sim Runtime = "sim"
)

// A Schedule is how the faults of a run are timed.
type Schedule string

// The schedules.
const (
	// Even alternates faults and quiet stretches of about the pace, at times that the seed fixes.
	Even Schedule = "even"
	// Swarm draws lengths from far under the pace to several times it, starts each fault by what the
	// cluster is doing, and adds clients that read what was just written. A search in containers uses it.
	Swarm Schedule = "swarm"
)

// Unlimited is the [Test.Rate] at which each client starts an operation as soon as its last one ends.
const Unlimited = setting.Unlimited

// A Test says what to run. Only Target is required.
type Test struct {
	Target target.Target
	// Image replaces the target's container image, and Images that of a node or a role, by its name.
	Image  string
	Images map[string]string
	// UpgradeImage is what the fault upgrade restarts nodes on.
	UpgradeImage string
	// Build rebuilds a Go server with any of "stalls", "race" and "cover". Stalls and coverage are for the server's own module, and
	// for the packages under the import paths of BuildAlso. StallAt, as FILE:LINE, replaces the seed's choice of places to pause at.
	Build, BuildAlso, StallAt []string
	// Workload defaults to the target's choice, or to list-append.
	Workload workloads.Workload
	// Workloads are for a test that varies, whose seeds take them in turn. Workload then gives only its Settings.
	// A search with neither takes every built-in workload that the target can run.
	Workloads []workloads.Workload
	// Levels default to what the target claims, or to strict-serializable.
	Levels []isolation.Level
	// Checkers are run besides those of the workload and the target.
	Checkers []checkers.Checker

	// Nemesis names the faults, such as "partition" or "kill:all". It defaults to
	// the target's choice, or to partition and kill, without partitions for one node. "none" means no faults.
	Nemesis []string
	// CustomFaults adds kinds of fault, which Nemesis can then name.
	CustomFaults map[nemesis.Kind]func(cluster []target.Endpoint) nemesis.Injector
	// Schedule defaults to Even, but to Swarm for a test that varies in containers.
	Schedule Schedule
	// Plan replaces the fault plan that the seed would give.
	Plan nemesis.Plan
	// PlanFile is the path of a plan file, which replaces Nemesis.
	PlanFile string
	// Script replaces the workload's generator.
	Script *results.Script

	// Nodes defaults to 3, besides those of roles with a fixed count, and Concurrency to the target's choice, or to 5 clients for each node that takes any.
	Nodes, Concurrency int
	// Rate is in operations a second over all clients. It defaults to the target's choice, or to 1,000.
	Rate float64
	// Time is how long the workload runs. It defaults to 20 seconds, or to what PlanFile needs if that is more.
	Time time.Duration
	// OpTimeout bounds one operation; Grace, each step of the recovery after the
	// last fault; and CheckTimeout, each checker. They default to the target's
	// choice, or to 1 second, 10 seconds and 5 minutes.
	OpTimeout, Grace, CheckTimeout time.Duration
	// Pace is how long a fault usually lasts, and the quiet before it. It may be up to a sixth
	// of Time. It defaults to the target's choice or to 1.4 seconds, and to less in a short run.
	Pace time.Duration
	// Idle makes the clients fall silent for this long, after each twice as long of work.
	Idle time.Duration
	// Vary lets the seed choose what is left unset: the load, the length and the pace, and
	// what a [target.Varied] offers. FixedSkew keeps it from choosing a skew in place of 0.
	Vary, FixedSkew bool
	// Budget makes the test a search of that long: see [Search]. It stops at the first violation, unless KeepGoing is set.
	Budget    time.Duration
	KeepGoing bool
	// Known has symptoms that a search is to count and pass over: a type of anomaly, or a name as in [results.Symptom].
	Known []string

	// Keep leaves the containers of an invalid run as they are, until the command clean. The results' notes say how to reach them.
	Keep bool

	// Seed fixes the operations and the fault plan and, under Sim, the whole run.
	Seed uint64
	// Runtime defaults to Auto.
	Runtime Runtime

	// Out is the run folder. It defaults to a new one under runs/.
	Out string
	// Command is what the report gives to repeat the run. It defaults to Program's
	// command run, with the test's flags.
	Command string
	// Program names a program, built with package cli, that knows this test's Go types. It defaults to onecopy.
	Program string
	// Stop ends the workload early when it is closed. Unlike ending Run's context,
	// it leaves time to heal and read the cluster, so every checker has its say.
	Stop <-chan struct{}
	// Progress is called several times a second, from one goroutine at a time.
	Progress func(Progress)
}

// Progress is how far a run has got.
type Progress struct {
	// Stage is building, starting, running, healing, reading, collecting or checking.
	Stage string
	// Elapsed is how much of the workload's Time has passed.
	Elapsed, Time time.Duration
	Stats         results.Stats
	// Faults describes those in force.
	Faults []string
}

// Repeat returns the test that a run was made from, with its fault plan. The
// caller supplies the target and the workload, and adds any checkers and custom
// faults, since a file cannot hold them.
func Repeat(spec *results.Spec, t target.Target, w workloads.Workload) Test {
	test := Test{Target: t, Workload: w, Plan: spec.Plan, Script: spec.Script, Program: spec.Program}
	setting.Restore(&test, spec)
	return test
}
