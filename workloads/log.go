package workloads

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers/kafka"
	"github.com/onecopy-harness/onecopy/history"
)

// A Message is one entry of a key's log. Offsets rise along a log, and may have gaps.
type Message struct{ Key, Offset, Value int64 }

// A LogClient runs [Log]. It is a producer, and a consumer that keeps its place between operations.
type LogClient interface {
	Send(ctx context.Context, key, value int64) (offset int64, err error)
	// Consume replaces what the client consumes: each key, from its first message whose offset is at least that given.
	Consume(ctx context.Context, from map[int64]int64) error
	// Poll returns some of the next messages, or none, as it does before any Consume. If it returns a definite failure, it has kept its place.
	Poll(ctx context.Context) ([]Message, error)
	// ReadLog returns all that the client's own node has of a key's log.
	ReadLog(ctx context.Context, key int64) ([]Message, error)
}

// Log sends messages to the logs of some keys, while consumers poll them, hand them over and resume.
func Log() Workload {
	w := Workload{
		Name:     "log",
		About:    "sends that get offsets, and consumers that poll, resume and are reassigned",
		Bind:     bind(invokeLog),
		Checkers: always(kafka.Checker{}),
		ReadOnly: []string{"read", "poll", "assign", "resume"},
		Probe:    func(n int) Op { return sendOp(probeKey(n), history.Int(1)) },
		Keys:     sentKeys,
		Final:    readEachKey,
		Answer:   answerLog,
	}
	return withSessions(w, func(random *rand.Rand, s Settings) func(int) Session {
		group := &consumerGroup{random: random, keys: newKeyspace(random, s), reached: map[int64]int64{}}
		return func(int) Session { return &consumer{consumerGroup: group} }
	})
}

func step(items ...history.Value) history.Value { return history.Vector(history.Vector(items...)) }

func sendOp(key, value history.Value) Op {
	return Op{"send", step(history.Keyword("send"), key, value)}
}

// stepOf returns the parts of an operation's one micro-operation, or of the one in an answer.
func stepOf(value history.Value) []history.Value {
	steps := slices.Collect(value.Items())
	if len(steps) != 1 {
		return nil
	}
	return slices.Collect(steps[0].Items())
}

func sentKeys(op Op) []history.Value {
	if parts := stepOf(op.Value); op.F == "send" && len(parts) == 3 {
		return parts[1:2]
	}
	return nil
}

// A consumerGroup is what all the sessions share, so that one can resume where another stopped.
type consumerGroup struct {
	random *rand.Rand
	keys   *keyspace
	// reached has, for each key, the offset after the furthest that anyone has polled.
	reached map[int64]int64
}

type consumer struct {
	*consumerGroup
	// assigned is empty while the client consumes nothing.
	assigned   []int64
	emptyPolls int
}

func (c *consumer) Next() Op {
	const patience = 4
	drawn := c.random.IntN(40)
	switch {
	case drawn < 20:
		return sendOp(c.keys.write())
	case len(c.assigned) == 0 || c.emptyPolls >= patience || drawn == 20:
		return c.reassign()
	}
	return Op{"poll", step(history.Keyword("poll"))}
}

func (c *consumer) reassign() Op {
	keys := slices.Clone(c.assigned[:c.random.IntN(min(len(c.assigned), 1)+1)])
	for range 1 + c.random.IntN(3) {
		keys = append(keys, integer(c.keys.pick()))
	}
	var places []history.Value
	for _, key := range slices.Compact(slices.Sorted(slices.Values(keys))) {
		offset := c.reached[key]
		startsOver := c.random.IntN(3) == 0
		if startsOver {
			offset = 0 // what one has seen, another must see too
		}
		places = append(places, history.Vector(history.Int(key), history.Int(offset)))
	}
	return Op{"resume", history.Vector(places...)}
}

func (c *consumer) Observe(op Op, outcome history.Type, answer history.Value) {
	switch {
	case outcome == history.Info:
		c.assigned = nil
	case outcome != history.OK:
	case op.F == "resume":
		c.assigned = slices.Sorted(maps.Keys(placesOf(op.Value)))
		c.emptyPolls = 0
	case op.F == "poll":
		messages, _ := polled(answer) // the answer has been checked
		c.emptyPolls++
		for _, m := range messages {
			c.reached[m.Key] = max(c.reached[m.Key], m.Offset+1)
			c.emptyPolls = 0
		}
	}
}

func placesOf(value history.Value) map[int64]int64 {
	places := map[int64]int64{}
	for place := range value.Items() {
		key, offset, _ := place.Pair()
		places[integer(key)] = integer(offset)
	}
	return places
}

func invokeLog(ctx context.Context, client LogClient, op Op) (history.Value, error) {
	parts := stepOf(op.Value)
	switch {
	case op.F == "send" && len(parts) == 3:
		offset, err := client.Send(ctx, integer(parts[1]), integer(parts[2]))
		return step(parts[0], parts[1], history.Vector(history.Int(offset), parts[2])), err
	case op.F == "resume":
		return op.Value, client.Consume(ctx, placesOf(op.Value))
	case op.F == "poll":
		messages, err := client.Poll(ctx)
		return pollAnswer(messages), err
	case op.F == "read":
		key, _, _ := op.Value.Pair()
		messages, err := client.ReadLog(ctx, integer(key))
		return history.Vector(key, entriesOf(messages)), err
	}
	return op.Value, Failf("the workload log has no operation %s %s", op.F, op.Value.Brief())
}
