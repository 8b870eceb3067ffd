package harness_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/causal"
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/machine"
	"github.com/onecopy-harness/onecopy/workloads"
)

// muted is refdb with a last node that writes no events.
type muted struct{ target.Simulated }

type mutedNode struct{ machine.Node }

func (m muted) Machine(self int, names []string) (machine.Node, error) {
	node, err := m.Simulated.Machine(self, names)
	if self == len(names)-1 {
		node = mutedNode{node}
	}
	return node, err
}

func (n mutedNode) Start(out *machine.Effects, disk []machine.Record) error {
	defer func() { out.Events = nil }()
	return n.Node.Start(out, disk)
}

func (n mutedNode) Request(out *machine.Effects, request machine.Request) {
	n.Node.Request(out, request)
	out.Events = nil
}

func (n mutedNode) Receive(out *machine.Effects, from int, payload string) {
	n.Node.Receive(out, from, payload)
	out.Events = nil
}

func (n mutedNode) Timer(out *machine.Effects, id int) {
	n.Node.Timer(out, id)
	out.Events = nil
}

func TestASimulatedNodeThatWritesNoEventsIsNotOverlooked(t *testing.T) {
	r := run(t, harness.Test{
		Target: muted{refdbWith(t, "checkpoint-every=0").(target.Simulated)}, Workload: workloads.Broadcast(), Checkers: []checkers.Checker{causal.Checker{}},
		Nemesis: []string{"none"}, Time: time.Second,
	})
	require.Equal(t, "n3 wrote no site events", r.Checkers["causal-delivery"].Reason)
}
