package nemesis

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// A Kind is a type of fault.
type Kind string

// The built-in kinds.
const (
	Partition       Kind = "partition"
	Kill            Kind = "kill"
	Pause           Kind = "pause"
	Loss            Kind = "loss"
	Duplicate       Kind = "duplicate"
	Delay           Kind = "delay"
	Clock           Kind = "clock"
	Power           Kind = "power"
	Truncate        Kind = "truncate"
	BitFlip         Kind = "bitflip"
	ClientPartition Kind = "client-partition"
	Member          Kind = "member"
	Upgrade         Kind = "upgrade"
	DiskStall       Kind = "disk-stall"
	DiskError       Kind = "disk-error"
	DiskFull        Kind = "disk-full"
	Compact         Kind = "compact"
	Transfer        Kind = "transfer"
	Stop            Kind = "stop"
	ClientPause     Kind = "client-pause"
)

var (
	anyNodes = slices.Concat([]string{One, Several, All}, aimedShapes, []string{Minority, Majority})
	oneNode  = slices.Concat([]string{One}, aimedShapes)
	anyCut   = slices.Concat([]string{One, Halves, Bridge, Ring, OneWay, OneLink}, aimedShapes, []string{Minority, Majority})
)

// builtIn has all that planning knows of each kind. A seed deals the kinds in this order, so a new one goes last.
var builtIn = []definition{
	{
		Entry:  Entry{Kind: Partition, About: "drop every packet on some links", Shapes: anyCut},
		traits: cutsLinks | needsPeer | forcesRecovery | plansNamesake,
		tell:   tellPartition,
	},
	{
		Entry:  Entry{Kind: Kill, About: "kill -9, and restart", Shapes: slices.Concat(anyNodes, []string{AtMoment})},
		traits: stops | aimsAtDisk | forcesRecovery | plansNamesake,
	},
	{
		Entry:  Entry{Kind: Pause, About: "freeze, and resume", Shapes: anyNodes},
		traits: freezes | forcesRecovery | plansNamesake,
	},
	{
		Entry:  Entry{Kind: Loss, About: "lose some packets", Shapes: anyNodes, Parameters: []string{"share"}},
		traits: needsPeer | isMild | plansNamesake,
		draw:   drawShare,
		tell:   func(f *Fault, nodes string) string { return "loss of " + f.percent() + " of packets to " + nodes },
	},
	{
		Entry:  Entry{Kind: Duplicate, About: "duplicate some packets", Shapes: anyNodes, Parameters: []string{"share"}},
		traits: needsPeer | isMild | plansNamesake,
		draw:   drawShare,
		tell: func(f *Fault, nodes string) string {
			return "duplication of " + f.percent() + " of packets to " + nodes
		},
	},
	{
		Entry:  Entry{Kind: Delay, About: "delay packets with jitter, which reorders them", Shapes: anyNodes, Parameters: []string{"delay", "jitter"}},
		traits: needsPeer | isMild | slowsDown | plansNamesake,
		draw: func(p *planner, f *Fault) {
			f.Delay = p.between(10*time.Millisecond, 100*time.Millisecond)
			if p.Swarm {
				f.Delay = p.onLogScale(p.Pace/200, p.Pace/2)
			}
			f.Jitter = p.between(f.Delay/4, f.Delay)
		},
		tell: func(f *Fault, nodes string) string {
			return fmt.Sprintf("delay of %s ± %s to %s", f.Delay, f.Jitter, nodes)
		},
	},
	{
		Entry:  Entry{Kind: Clock, About: "jump the clock forward or back; clock:strobe does so again and again", Shapes: anyNodes, Parameters: []string{"offset"}},
		traits: isMild | canStrobe | plansNamesake,
		draw:   drawOffset,
		tell:   tellClock,
	},
	{
		Entry:  Entry{Kind: Power, About: "cut the power, which loses writes that were not synced", Shapes: anyNodes, Modes: []string{Drop, Prefix, Torn}},
		traits: stops | needsDisk | aimsAtDisk | losesUnsynced | forcesRecovery | plansNamesake,
		draw: func(p *planner, f *Fault) {
			if p.InContainers {
				drawSeed(p, f)
			}
		},
		tell: func(f *Fault, nodes string) string {
			if f.Strict {
				return "strict power cut on " + nodes
			}
			return "power cut on " + nodes
		},
	},
	{
		Entry:  Entry{Kind: Truncate, About: "kill, cut the end off a data file, and restart", Shapes: oneNode},
		traits: stops | damages | plansNamesake,
		draw:   drawSeed,
	},
	{
		Entry:  Entry{Kind: BitFlip, About: "kill, flip bits in a data file, and restart", Shapes: oneNode},
		traits: stops | damages | plansNamesake,
		draw:   drawSeed,
	},
	{
		Entry:  Entry{Kind: ClientPartition, About: "cut clients off from a node", Shapes: anyNodes, Modes: []string{Requests, Replies}},
		traits: forContainers | isMild,
		tell: func(f *Fault, nodes string) string {
			return fmt.Sprintf("loss of clients' %s at %s", cmp.Or(f.Mode, "traffic"), nodes)
		},
	},
	{
		Entry:  Entry{Kind: Member, About: "remove a node from the cluster, wipe it, and add it as a new one", Shapes: oneNode},
		traits: forContainers | needsPeer | goesAlone | isOperators,
		tell:   func(_ *Fault, nodes string) string { return "replacement of " + nodes },
	},
	{
		Entry:  Entry{Kind: Upgrade, About: "restart nodes one at a time on another image", Shapes: anyNodes},
		traits: forContainers | goesAlone | rolls,
	},
	{
		Entry:  Entry{Kind: DiskStall, About: "hold writes and syncs", Shapes: anyNodes},
		traits: forContainers | needsDisk | isMild | slowsDown,
		tell:   func(_ *Fault, nodes string) string { return "disk stall on " + nodes },
	},
	{
		Entry: Entry{
			Kind: DiskError, About: "fail some writes or syncs with EIO", Shapes: anyNodes, Modes: []string{Writes, Syncs}, Parameters: []string{"share"},
		},
		traits: forContainers | needsDisk,
		draw:   drawShare,
		tell: func(f *Fault, nodes string) string {
			return fmt.Sprintf("failure of %s of the disk's %s on %s", f.percent(), f.Mode, nodes)
		},
	},
	{
		Entry:  Entry{Kind: DiskFull, About: "fail writes with ENOSPC", Shapes: anyNodes},
		traits: forContainers | needsDisk,
		tell:   func(_ *Fault, nodes string) string { return "full disk on " + nodes },
	},
	{
		Entry:  Entry{Kind: Compact, About: "discard old revisions, often at a delete, and defragment", Shapes: oneNode},
		traits: forContainers | isInstant | isMild | isOperators,
		draw:   drawSeed,
	},
	{
		Entry:  Entry{Kind: Transfer, About: "ask the leader to hand over to another node", Shapes: []string{Leader}},
		traits: forContainers | needsPeer | isInstant | isOperators,
		draw:   drawSeed,
		tell:   func(_ *Fault, nodes string) string { return "transfer from " + nodes },
	},
	{
		Entry:  Entry{Kind: Stop, About: "shut down in good order, and restart", Shapes: anyNodes},
		traits: forContainers | stops,
		draw: func(p *planner, f *Fault) {
			// A server may rightly wait for its clients for longer than a run lasts, and its shutdown has steps to be killed in.
			if p.Swarm && !p.oneIn(6) {
				f.KillAfter = p.onLogScale(p.Pace/50, p.Pace)
			}
		},
	},
	{
		Entry:  Entry{Kind: ClientPause, About: "freeze a node's clients in mid-operation, as a garbage collector does", Shapes: anyNodes},
		traits: forContainers | isMild,
		tell:   func(_ *Fault, nodes string) string { return "pause of the clients of " + nodes },
	},
}

func drawShare(p *planner, f *Fault) { f.Share = float64(5+p.random.IntN(36)) / 100 }

func drawSeed(p *planner, f *Fault) { f.Seed = p.random.Uint32() }
