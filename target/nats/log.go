package nats

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/workloads"
)

// A key's log is a subject of one stream, and an offset is a sequence number in that stream.

const logPrefix = "log."

func (c *client) Send(ctx context.Context, key, value int64) (int64, error) {
	if c.resender != nil {
		return c.sendWithID(ctx, workloads.Message{Key: key, Value: value})
	}
	return c.publish(ctx, logPrefix+text(key), text(value))
}

func (c *client) Consume(ctx context.Context, from map[int64]int64) error {
	var subjects []string
	start := int64(math.MaxInt64)
	for _, key := range slices.Sorted(maps.Keys(from)) {
		subjects = append(subjects, logPrefix+text(key))
		start = min(start, from[key])
	}
	var consumer *cursor
	if len(subjects) > 0 {
		var err error
		consumer, err = c.openCursor(ctx, logStream, start, subjects...)
		if err != nil {
			return err
		}
	}
	c.closeCursor(c.consumer)
	c.consumer = consumer
	c.from = from
	return nil
}

func (c *client) Poll(context.Context) ([]workloads.Message, error) {
	const batchSize = 20
	if c.consumer == nil {
		return nil, nil
	}
	records, err := c.consumer.next(batchSize)
	if err != nil {
		return nil, err
	}
	messages, err := messagesOf(records)
	c.resender.remember(messages...)
	// A consumer has one start for all its subjects.
	return slices.DeleteFunc(messages, func(m workloads.Message) bool { return m.Offset < c.from[m.Key] }), err
}

func (c *client) ReadLog(ctx context.Context, key int64) ([]workloads.Message, error) {
	records, err := c.readReplica(ctx, logStream)
	if err != nil {
		return nil, err
	}
	return messagesOf(records[logPrefix+text(key)])
}

func messagesOf(records []record) (messages []workloads.Message, err error) {
	for _, r := range records {
		key, keyErr := integer(strings.TrimPrefix(r.subject, logPrefix))
		value, valueErr := integer(r.data)
		if err := cmp.Or(keyErr, valueErr); err != nil {
			return nil, err
		}
		messages = append(messages, workloads.Message{Key: key, Offset: r.sequence, Value: value})
	}
	return messages, nil
}
