package nats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A record is a message as a stream holds it.
type record struct {
	subject, data string
	sequence      int64
}

// A cursor is a consumer that acknowledges nothing. NATS delivers to it at most once, so
// it watches the numbers of its deliveries, and fails if one has gone missing on the way.
type cursor struct {
	jetstream.Consumer
	delivered uint64
	broken    error
}

func (c *client) openCursor(ctx context.Context, stream string, start int64, subjects ...string) (*cursor, error) {
	config := jetstream.ConsumerConfig{
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       uint64(max(1, start)),
		FilterSubjects:    subjects,
		AckPolicy:         jetstream.AckNonePolicy,
		Replicas:          1,
		MemoryStorage:     true,
		InactiveThreshold: 30 * time.Second,
	}
	// The stream of a replica that lags would move a start beyond its end back to that end, which only means more to skip.
	consumer, err := c.js.CreateConsumer(ctx, stream, config)
	return &cursor{Consumer: consumer}, classify(err)
}

// closeCursor does not wait: a consumer that is left behind expires.
func (c *client) closeCursor(old *cursor) {
	if old != nil {
		info := old.CachedInfo()
		_ = c.conn.PublishRequest(fmt.Sprintf("%sCONSUMER.DELETE.%s.%s", jetstream.DefaultAPIPrefix, info.Stream, info.Name), c.conn.NewInbox(), nil)
	}
}

// next returns the records that are ready, if any.
func (c *cursor) next(most int) (records []record, err error) {
	if c.broken != nil {
		return nil, c.broken
	}
	batch, err := c.FetchNoWait(most)
	if err != nil {
		return nil, err
	}
	for m := range batch.Messages() {
		meta, err := m.Metadata()
		if err == nil && meta.Sequence.Consumer != c.delivered+1 {
			err = fmt.Errorf("delivery %d came after delivery %d", meta.Sequence.Consumer, c.delivered)
		}
		c.broken = cmp.Or(c.broken, err)
		if c.broken == nil {
			c.delivered++
			records = append(records, record{m.Subject(), string(m.Data()), int64(meta.Sequence.Stream)})
		}
	}
	c.broken = cmp.Or(c.broken, batch.Error())
	if len(records) > 0 {
		return records, nil
	}
	return nil, c.broken
}

// rest reads on until the consumer itself says that nothing is left, and that all it sent has arrived.
func (c *cursor) rest(ctx context.Context) (records []record, err error) {
	const batchSize = 2000
	for {
		info, err := c.Info(ctx)
		switch {
		case err != nil:
			return nil, err
		case info.Delivered.Consumer != c.delivered:
			return nil, fmt.Errorf("%d deliveries arrived, of %d", c.delivered, info.Delivered.Consumer)
		case info.NumPending == 0:
			return records, nil
		}
		more, err := c.next(batchSize)
		if err != nil {
			return nil, err
		}
		records = append(records, more...)
	}
}

// A replica is a cursor on the client's own node, and what that has given so far, by subject.
type replica struct {
	cursor  *cursor
	records map[string][]record
}

// openLocalCursor asks until it gets a cursor on the client's own node. NATS puts a consumer on
// any replica, where it reads the copy that is there, and one that is out of order never answers.
func (c *client) openLocalCursor(ctx context.Context, stream string) (*cursor, error) {
	patience := 250 * time.Millisecond
	for {
		attempt, cancel := context.WithTimeout(ctx, patience)
		candidate, err := c.openCursor(attempt, stream, 0, c.withoutBallast(stream)...)
		cancel()
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			patience *= 2
			continue
		}
		if err != nil {
			return nil, err
		}
		place := candidate.CachedInfo().Cluster
		if place == nil || place.Leader == "" || nodeOf(place.Leader) == c.node.Name {
			return candidate, nil
		}
		c.closeCursor(candidate)
	}
}

// readReplica returns all that the client's own node has of a stream.
func (c *client) readReplica(ctx context.Context, stream string) (map[string][]record, error) {
	if c.replicas[stream] == nil {
		local, err := c.openLocalCursor(ctx, stream)
		if err != nil {
			return nil, err
		}
		c.replicas[stream] = &replica{local, map[string][]record{}}
	}
	own := c.replicas[stream]
	more, err := own.cursor.rest(ctx)
	for _, r := range more {
		own.records[r.subject] = append(own.records[r.subject], r)
	}
	return own.records, err
}
