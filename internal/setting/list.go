// Package setting declares each setting of a test once. Its flag, its key in a campaign file, its default, its
// way into test.json and back, its place in the command that repeats a run, and its row in the manual are all derived from that.
//
// A setting has a field in harness.Test, which is what was asked, and one in results.Spec, which is what runs.
// The packages of those two import this one, so it finds their fields by name, through pointers of type any.
package setting

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/workloads"
)

// Unlimited is how a Test asks for a rate of 0.
const Unlimited = -1

var shape, _ = workloads.Settings{}.WithDefaults() // the defaults are in range

// All has the settings in the order of a command line.
var All []*Setting

func declare(s Setting) *Setting {
	All = append(All, &s)
	return &s
}

// The settings.
var (
	Image = declare(Setting{
		Flag: "image", field: "Image",
		About: "container `IMAGE` to use in place of the target's",
	})
	Images = declare(Setting{
		Flag: "image", key: "images", field: "Images", isPairs: true,
		About: "NODE=IMAGE or ROLE=IMAGE for some nodes",
	})
	UpgradeImage = declare(Setting{
		Flag: "upgrade-image", field: "UpgradeImage",
		About: "the image on which the fault upgrade restarts nodes",
	})
	Build = declare(Setting{
		Flag: "build", field: "Build",
		About: "rebuild a Go server with any of stalls, race and cover",
		needs: "stalls, race or cover",
	})
	BuildAlso = declare(Setting{
		Flag: "build-also", field: "BuildAlso",
		About: "import paths of dependencies that get stalls and coverage too",
		needs: "an import path",
	})
	StallAt = declare(Setting{
		Flag: "stall-at", field: "StallAt",
		About:     "the places to stall at, as FILE:LINE, or none",
		workedOut: "the seed's choice", needs: "a place, or none",
	})
	Workload = declare(Setting{
		Flag: "workload", field: "Workload", inTest: "Workload.Name",
		About:    "what clients do; a search or a sweep takes several, as A,B",
		ofTarget: "Workload", usual: workloads.ListAppend().Name,
	})
	Keys = declare(Setting{
		Flag: "keys", field: "Settings.Keys", inTest: "Workload.Settings.Keys",
		About:    "keys in use at a time",
		ofTarget: "Keys", usual: fmt.Sprint(shape.Keys),
	})
	Skew = declare(Setting{
		Flag: "skew", field: "Settings.Skew", inTest: "Workload.Settings.Skew",
		About: "Zipf exponent over those keys; 0 is uniform",
		usual: "0", isTerse: true, zero: &zero{field: "FixedSkew", mark: "true"},
	})
	TxnLength = declare(Setting{
		Flag: "txn-length", field: "Settings.TxnLength", inTest: "Workload.Settings.TxnLength",
		About: "most micro-operations in a transaction",
		usual: fmt.Sprint(shape.TxnLength), isTerse: true,
	})
	WritesPerKey = declare(Setting{
		Flag: "writes-per-key", field: "Settings.WritesPerKey", inTest: "Workload.Settings.WritesPerKey",
		About: "writes after which a key is replaced",
		usual: fmt.Sprint(shape.WritesPerKey), isTerse: true,
	})
	Delivery = declare(Setting{
		Flag: "delivery", field: "Settings.Delivery", inTest: "Workload.Settings.Delivery",
		About:    "what a queue promises: at-least-once, at-most-once or exactly-once",
		ofTarget: "Delivery", workedOut: "at-least-once", needs: "a promise",
	})
	Nemesis = declare(Setting{
		Flag: "nemesis", field: "Nemesis",
		About:    "faults, as KIND[:SHAPE][@ROLE], or all, or none",
		ofTarget: "Faults", usual: "partition,kill", needs: "a fault, or none",
	})
	Schedule = declare(Setting{
		Flag: "schedule", field: "Schedule",
		About: "even spaces the faults by the pace; swarm varies their lengths widely, and follows what the cluster does",
		usual: "even", isTerse: true,
	})
	Nodes = declare(Setting{
		Flag: "nodes", field: "Nodes",
		About:     "number of nodes",
		workedOut: "3, and those of roles with a fixed count",
	})
	Concurrency = declare(Setting{
		Flag: "concurrency", field: "Concurrency",
		About:    "number of clients",
		ofTarget: "Concurrency", workedOut: "5 for each node",
	})
	Rate = declare(Setting{
		Flag: "rate", field: "Rate",
		About:    "operations a second over all clients; 0 for no limit",
		ofTarget: "Rate", usual: "1000", zero: &zero{field: "Rate", mark: fmt.Sprint(Unlimited)},
	})
	Time = declare(Setting{
		Flag: "time", field: "Time",
		About: "how long the workload runs",
		usual: "20s",
	})
	Pace = declare(Setting{
		Flag: "pace", field: "Pace",
		About:     "how long a fault usually lasts, up to a sixth of the time",
		workedOut: "the target's choice",
	})
	Idle = declare(Setting{
		Flag: "idle", field: "Idle",
		About: "make the clients fall silent for this long, after each twice as long of work",
	})
	OpTimeout = declare(Setting{
		Flag: "op-timeout", field: "OpTimeout",
		About:    "time after which an operation is indeterminate",
		ofTarget: "OpTimeout", usual: "1s",
	})
	Grace = declare(Setting{
		Flag: "grace", field: "Grace",
		About:    "time that a healed cluster has for each step of its recovery",
		ofTarget: "Grace", usual: "10s",
	})
	CheckTimeout = declare(Setting{
		Flag: "check-timeout", field: "CheckTimeout",
		About: "time after which a checker gives up, with the verdict unknown",
		usual: "5m0s", isTerse: true,
	})
	Levels = declare(Setting{
		Flag: "consistency-models", Shorthand: "c", field: "Levels",
		About:     "levels to check, separated by commas",
		workedOut: "what the target claims", needs: "a level",
	})
	Runtime = declare(Setting{
		Flag: "runtime", field: "Runtime",
		About: "auto, docker or sim",
		usual: "auto",
	})
	Plan = declare(Setting{
		Flag: "plan", inTest: "PlanFile",
		About: "a plan `FILE` that scripts the faults, in place of a nemesis",
		needs: "a file",
	})
	Budget = declare(Setting{
		Flag: "budget", inTest: "Budget",
		About: "search for this long, with a new test for each seed, and stop at the first violation",
	})
	KeepGoing = declare(Setting{
		Flag: "keep-going", inTest: "KeepGoing",
		About: "spend the whole budget, even after a violation",
	})
	Known = declare(Setting{
		Flag: "known", inTest: "Known",
		About: "symptoms for a search to count and pass over, as TYPE or TYPE:WORDS", needs: "a symptom",
	})
	Keep = declare(Setting{
		Flag: "keep", inTest: "Keep", isFlagOnly: true,
		About: "leave the cluster running if the run is invalid, until onecopy clean",
	})
	Seed = declare(Setting{
		Flag: "seed", field: "Seed", isFlagOnly: true,
		About:     "seed of the operations and the fault plan",
		workedOut: "random", zero: &zero{},
	})
)
