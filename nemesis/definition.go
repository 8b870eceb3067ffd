package nemesis

import "slices"

// A definition says how faults of one kind are planned and described. How they are applied is for each runtime to say.
type definition struct {
	Entry
	traits traits
	// draw fills in the fields of a fault that are particular to the kind. It may be nil.
	draw func(p *planner, f *Fault)
	// tell describes a fault, given its nodes in words. Without it that is "KIND of NODES".
	tell func(f *Fault, nodes string) string
}

// traits is a set of the ways in which planning treats a kind specially.
type traits uint

const (
	// stops kills the nodes, and restarts them when the fault ends.
	stops traits = 1 << iota
	// freezes keeps the nodes from doing anything, without killing them.
	freezes
	// isInstant is over once it has been applied.
	isInstant
	// forcesRecovery makes the cluster do without a node and then take it back, which is most of what a replicated
	// system has code for. A swarm plan has these kinds more often than the rest.
	forcesRecovery
	// isMild seldom troubles a healthy cluster by itself. A swarm plan has it beside another fault, whose windows it widens.
	isMild
	// slowsDown draws out every step that uses the network or the disk, and so widens any window that a mistake leaves.
	// A swarm plan has these kinds more often than the other mild ones.
	slowsDown
	// isOperators is something that an operator asks of a running system, which has code for it that no other fault reaches.
	// A swarm plan has these kinds more often than those which only change the timing.
	isOperators
	// cutsLinks strikes the links between nodes, and not the nodes.
	cutsLinks
	// needsPeer can do nothing in a cluster of one.
	needsPeer
	// needsDisk works through the agent's file system, in containers.
	needsDisk
	// aimsAtDisk can strike at one of the [DiskMoments].
	aimsAtDisk
	// losesUnsynced takes the word strict. Its modes are about sectors, so they mean something only in containers.
	losesUnsynced
	// damages spoils files for good. Few databases promise to survive that, so [Everything] leaves it out.
	damages
	// goesAlone takes a node out of the cluster as an operator would, who waits for one node before taking the next.
	goesAlone
	// canStrobe takes the word strobe.
	canStrobe
	// rolls strikes all nodes by default, each in a turn of its own, and is spread over the whole run.
	rolls
	// forContainers is felt only by real processes and connections, so [Everything] has it only there.
	forContainers
	// plansNamesake is for the kinds that programs have always been able to apply with an injector of their own, which
	// then expects the cuts, the share or the seed of the built-in. Under any other name, a custom fault is a plain one.
	plansNamesake
)

// has reports whether the kind has any of the traits.
func (d *definition) has(some traits) bool { return d.traits&some != 0 }

func (d *definition) strikesOneNode() bool { return !slices.Contains(d.Shapes, Majority) }

// takesFiles reports whether a pattern can confine the kind to some files, even if it is not aimed at a moment of the disk.
func (d *definition) takesFiles() bool { return d.has(damages) || d.has(needsDisk) && !d.has(stops) }

// plain defines a custom kind: the plan says when and where it strikes, and its injector does the rest.
func plain(kind Kind) *definition { return &definition{Entry: Entry{Kind: kind, Shapes: anyNodes}} }

func (k Kind) definition() *definition {
	for i := range builtIn {
		if builtIn[i].Kind == k {
			return &builtIn[i]
		}
	}
	return plain(k)
}

// Stops reports whether a fault of this kind kills its nodes, and restarts them when it ends.
func (k Kind) Stops() bool { return k.definition().has(stops) }

// Damages reports whether a fault of this kind spoils a node's files for good.
func (k Kind) Damages() bool { return k.definition().has(damages) }

// GoesAlone reports whether a fault of this kind takes a node out of the cluster, and so waits for any other such fault to end.
func (k Kind) GoesAlone() bool { return k.definition().has(goesAlone) }
