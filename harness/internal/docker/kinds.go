package docker

import (
	"context"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// A step is a part of applying or healing a fault. It returns evidence of what it did.
type step func(*Cluster, context.Context, *nemesis.Fault) (string, error)

// An application is how one kind of fault is applied in containers.
//
// Most kinds are states, such as being down or cut off. They are added to the faults in force, and each node is brought
// to the condition that those add up to. The others are procedures, which have a start of their own.
type application struct {
	// whyNot says why a node cannot take the fault, or nothing if it can. Without it, every node can.
	whyNot func(b *Blueprint, node target.Node) string

	// start and stop carry out a procedure. What has no stop stays done.
	start, stop step

	// The rest are for a state, and may be empty.

	// before comes first, while other faults may come and go.
	before step
	// finish comes once the nodes are in their new condition. It does what is left, or proves that the fault is in force.
	finish step
	// needless says why nothing had to change, if nothing did.
	needless func(f *nemesis.Fault) string
	// verb says what the fault does to packets, and count how many of a node's it has done that to.
	verb  string
	count func(agent.Counts) uint64
	// shapes is set if packets go through the agent's queue.
	shapes bool
	// rule is what the nodes' disks do meanwhile.
	rule func(f *nemesis.Fault) disk.Rule
}

func applicationOf(kind nemesis.Kind) application {
	switch kind {
	case nemesis.Partition:
		return application{finish: (*Cluster).proveLinks, verb: "dropped"} // its packets are counted by link
	case nemesis.Kill, nemesis.Pause:
		return application{needless: alreadyStopped}
	case nemesis.Stop:
		return application{before: (*Cluster).shutDown, needless: alreadyStopped}
	case nemesis.ClientPause:
		return application{} // which package drive applies
	case nemesis.Loss:
		return shaping("lost", func(c agent.Counts) uint64 { return c.Lost })
	case nemesis.Duplicate:
		return shaping("duplicated", func(c agent.Counts) uint64 { return c.Duplicated })
	case nemesis.Delay:
		return shaping("delayed", func(c agent.Counts) uint64 { return c.Delayed })
	case nemesis.Clock:
		return application{whyNot: (*Blueprint).whyNoClock, needless: clockMovesLater}
	case nemesis.Power:
		return application{whyNot: (*Blueprint).whyNoDisk, finish: (*Cluster).cutPower}
	case nemesis.Truncate:
		return application{whyNot: (*Blueprint).whyNoData, finish: (*Cluster).truncate}
	case nemesis.BitFlip:
		return application{whyNot: (*Blueprint).whyNoData, finish: (*Cluster).flipBits}
	case nemesis.ClientPartition:
		return application{
			whyNot: (*Blueprint).whyNoClients,
			finish: (*Cluster).proveClientsCut,
			verb:   "dropped",
			count:  func(c agent.Counts) uint64 { return c.ClientDropped },
		}
	case nemesis.Member:
		return application{whyNot: (*Blueprint).whyNoMember, start: (*Cluster).removeMember, stop: (*Cluster).replaceMember}
	case nemesis.Upgrade:
		return application{whyNot: (*Blueprint).whyNoUpgrade, start: (*Cluster).beginUpgrade, stop: (*Cluster).finishUpgrade}
	case nemesis.DiskStall:
		return application{whyNot: (*Blueprint).whyNoDisk, rule: stallRule}
	case nemesis.DiskError:
		return application{whyNot: (*Blueprint).whyNoDisk, rule: errorRule}
	case nemesis.DiskFull:
		return application{whyNot: (*Blueprint).whyNoDisk, rule: fullRule}
	case nemesis.Compact:
		return application{whyNot: (*Blueprint).whyNoCompaction, start: (*Cluster).compact}
	case nemesis.Transfer:
		return application{whyNot: (*Blueprint).whyNoTransfer, start: (*Cluster).transfer}
	}
	return application{whyNot: func(*Blueprint, target.Node) string { return "only the simulator has it" }}
}

func shaping(verb string, count func(agent.Counts) uint64) application {
	return application{whyNot: (*Blueprint).whyNoShaping, finish: (*Cluster).proveLinks, verb: verb, count: count, shapes: true}
}

// Refused gives the reason for each kind of fault that a node cannot take in containers.
func (b *Blueprint) Refused(node target.Node) map[nemesis.Kind]string {
	refused := map[nemesis.Kind]string{}
	for _, entry := range nemesis.Menu() {
		whyNot := applicationOf(entry.Kind).whyNot
		if whyNot == nil {
			continue
		}
		if reason := whyNot(b, node); reason != "" {
			refused[entry.Kind] = reason
		}
	}
	return refused
}
