package nats

import (
	"context"
	"errors"
	"maps"
	"slices"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/onecopy-harness/onecopy/workloads"
)

// The bucket is used through its stream, since the library's own calls for it would retry, and choose where to read.

const (
	registerPrefix = keyPrefix + "register."
	elementPrefix  = keyPrefix + "set."
	// unwritten is what a delete or a confirmed read leaves in a register that has no value.
	unwritten = "nil"
)

func (c *client) AddToSet(ctx context.Context, element int64) error {
	_, err := c.publish(ctx, elementPrefix+text(element), text(element))
	return err
}

func (c *client) ReadSet(ctx context.Context) (elements []int64, err error) {
	records, err := c.readElements(ctx)
	if err != nil {
		return nil, err
	}
	for _, r := range records {
		element, err := integer(r.data)
		if err != nil {
			return nil, err
		}
		elements = append(elements, element)
	}
	return elements, nil
}

func (c *client) readElements(ctx context.Context) (records []record, err error) {
	if workloads.IsFinal(ctx) {
		bySubject, err := c.readReplica(ctx, bucketStream)
		return slices.Concat(slices.Collect(maps.Values(bySubject))...), err
	}
	all, err := c.openCursor(ctx, bucketStream, 0, elementPrefix+"*")
	if err != nil {
		return nil, err
	}
	defer c.closeCursor(all)
	return all.rest(ctx)
}

// get returns a register's last record, whose sequence is 0 if it has none.
func (c *client) get(ctx context.Context, subject string) (record, error) {
	absent := record{data: unwritten}
	if workloads.IsFinal(ctx) {
		bySubject, err := c.readReplica(ctx, bucketStream)
		records := append([]record{absent}, bySubject[subject]...)
		return records[len(records)-1], err
	}
	if c.bucket == nil {
		stream, err := c.js.Stream(ctx, bucketStream)
		if err != nil {
			return absent, workloads.Fail(classify(err))
		}
		// The library asks any replica if it believes that the stream allows it, and otherwise the leader.
		stream.CachedInfo().Config.AllowDirect = c.reads == "direct"
		c.bucket = stream
	}
	m, err := c.bucket.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return absent, nil
	}
	if err != nil {
		return absent, classify(err)
	}
	return record{subject, string(m.Data), int64(m.Sequence)}, nil
}

func (c *client) replace(ctx context.Context, subject string, last record, data string) error {
	_, err := c.publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(uint64(last.sequence)))
	return err
}

func (c *client) ReadRegister(ctx context.Context, key int64) (value int64, found bool, err error) {
	subject := registerPrefix + text(key)
	last, err := c.get(ctx, subject)
	if err == nil && c.reads == "confirmed" && !workloads.IsFinal(ctx) {
		err = c.replace(ctx, subject, last, last.data)
	}
	if isWrongSequence(err) {
		return 0, false, workloads.Fail(err) // stored or not, it leaves the value as it was
	}
	if err != nil || last.data == unwritten {
		return 0, false, err
	}
	value, err = integer(last.data)
	return value, true, err
}

func (c *client) WriteRegister(ctx context.Context, key, value int64) error {
	_, err := c.publish(ctx, registerPrefix+text(key), text(value))
	return err
}

// DeleteRegister is the bucket's purge, which takes a way of its own through the store. Its delete is only a put with a header.
func (c *client) DeleteRegister(ctx context.Context, key int64) error {
	header := natsgo.Header{"KV-Operation": {"PURGE"}, jetstream.MsgRollup: {jetstream.MsgRollupSubject}}
	_, err := c.publishMessage(ctx, &natsgo.Msg{Subject: registerPrefix + text(key), Header: header, Data: []byte(unwritten)})
	return err
}

func (c *client) CompareAndSet(ctx context.Context, key, old, replacement int64) error {
	subject := registerPrefix + text(key)
	last, err := c.get(ctx, subject)
	if err != nil {
		return err
	}
	if last.data != text(old) {
		return workloads.Failf("the register holds another value")
	}
	return c.replace(ctx, subject, last, text(replacement))
}
