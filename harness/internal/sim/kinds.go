package sim

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// An effect is the simulator's part in one kind of fault. Most of that is to bring each node to its
// [condition.Node], which needs no word here.
type effect struct {
	// lose is called for each node that the fault has just crashed, and says what it lost. It may be nil.
	lose func(n *node, f *nemesis.Fault) string
	// report says, as the fault ends, what it did to one of the nodes that it reached. It may be nil.
	report func(n *node) string
}

// effects has the kinds that the simulator can apply.
var effects = map[nemesis.Kind]effect{
	nemesis.Partition: {report: func(n *node) string { return n.takeCount(&n.packets.cut, "message", "to %s dropped") }},
	nemesis.Kill:      {},
	nemesis.Pause: {report: func(n *node) string {
		return fmt.Sprintf("%s waited for %s", words.Count(len(n.held), "input"), n.name)
	}},
	nemesis.Loss:      {report: func(n *node) string { return n.takeCount(&n.packets.lost, "message", "to %s lost") }},
	nemesis.Duplicate: {report: func(n *node) string { return n.takeCount(&n.packets.duplicated, "message", "to %s duplicated") }},
	nemesis.Delay:     {report: func(n *node) string { return n.takeCount(&n.packets.delayed, "message", "to %s delayed") }},
	nemesis.Clock: {report: func(n *node) string {
		return fmt.Sprintf("%s's clock was off by %s", n.name, n.condition.Offset)
	}},
	nemesis.ClientPause:     {}, // which package drive applies
	nemesis.Power:           {lose: (*node).loseUnsynced},
	nemesis.ClientPartition: {report: func(n *node) string { return n.takeCount(&n.packets.ofClients, "client message", "at %s lost") }},
}

// Refused gives the reason for each kind of fault that the simulator cannot apply.
func Refused() map[nemesis.Kind]string {
	refused := map[nemesis.Kind]string{}
	for _, entry := range nemesis.Menu() {
		if _, has := effects[entry.Kind]; has {
			continue
		}
		refused[entry.Kind] = "it needs a real server, in a container"
		if sample := (nemesis.Fault{Kind: entry.Kind}); sample.NeedsDisk() || entry.Kind.Damages() {
			refused[entry.Kind] = "a simulated node has no files"
		}
	}
	return refused
}

// takeCount puts a count into words, and starts it again. The fate has a place for the node's name.
func (n *node) takeCount(count *int, noun, fate string) string {
	text := words.Count(*count, noun) + " " + fmt.Sprintf(fate, n.name)
	*count = 0
	return text
}
