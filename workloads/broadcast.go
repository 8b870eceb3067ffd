package workloads

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers/broadcast"
	"github.com/onecopy-harness/onecopy/history"
)

// A BroadcastClient runs [Broadcast].
type BroadcastClient interface {
	Broadcast(ctx context.Context, topic, message int64) error
	// Delivered returns a topic's messages in the order in which the client's node
	// delivered them. The node's own messages are placed where it sent them.
	Delivered(ctx context.Context, topic int64) ([]int64, error)
}

// Broadcast sends messages and reads each node's delivery order, to check causal delivery from outside.
func Broadcast() Workload {
	return Workload{
		Name:  "broadcast",
		About: "broadcasts, and reads of each node's delivery order",
		Generator: func(random *rand.Rand, s Settings) func() Op {
			topics := newKeyspace(random, s)
			return func() Op {
				if random.IntN(4) == 0 {
					return Op{"read", history.Vector(topics.pick(), history.Value{})}
				}
				return Op{"broadcast", history.Vector(topics.write())}
			}
		},
		Bind: bind(func(ctx context.Context, client BroadcastClient, op Op) (history.Value, error) {
			topic, message, _ := op.Value.Pair()
			if op.F == "broadcast" {
				return op.Value, client.Broadcast(ctx, integer(topic), integer(message))
			}
			messages, err := client.Delivered(ctx, integer(topic))
			return history.Vector(topic, integers(messages)), err
		}),
		Checkers: always(broadcast.Checker{}),
		Probe:    func(n int) Op { return Op{"broadcast", history.Vector(probeKey(n), history.Int(1))} },
		Keys:     keyOfPair,
		Final:    readEachKey,
		Answer:   answerReads("[topic, messages]", sameTopic),
		Agree:    sameMessages,
	}
}

// sameMessages ignores their order, in which concurrent messages may differ.
func sameMessages(a, b history.Value) bool {
	sorted := func(answer history.Value) []history.Value {
		_, messages, _ := answer.Pair()
		return slices.SortedFunc(messages.Items(), history.Compare)
	}
	return slices.Equal(sorted(a), sorted(b))
}
