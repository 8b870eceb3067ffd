package etcd

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/workloads"
)

const watchPrefix = "watch/"

// watchKey gives the keys from 0 to a million the order of their numbers.
func watchKey(key int64) string { return fmt.Sprintf("%s%07d", watchPrefix, key) }

// padding follows each value, so that a stalled watch fills its connection within a hundred writes or so.
var padding = strings.Repeat(" ", 1024)

func (c *client) WriteChanges(ctx context.Context, changes []workloads.WatchChange) (revision int64, absent []int64, err error) {
	c.addChore()
	ops := make([]clientv3.Op, len(changes))
	for i, change := range changes {
		ops[i] = clientv3.OpDelete(watchKey(change.Key))
		if !change.Deleted {
			ops[i] = clientv3.OpPut(watchKey(change.Key), text(change.Value)+padding)
		}
	}
	if len(ops) == 1 {
		return c.writeAlone(ctx, ops[0], changes[0].Key)
	}
	response, err := c.commit(ctx, nil, ops...)
	if err != nil {
		return 0, nil, classify(err)
	}
	for i, result := range response.Responses {
		if changes[i].Deleted && result.GetResponseDeleteRange().GetDeleted() == 0 {
			absent = append(absent, changes[i].Key)
		}
	}
	return response.Header.Revision, absent, nil
}

// writeAlone uses the plain put or delete, which the server applies by other code than a transaction.
func (c *client) writeAlone(ctx context.Context, op clientv3.Op, key int64) (revision int64, absent []int64, err error) {
	c.loneWrites++
	switch {
	case c.chores == nil:
	case op.IsDelete():
		revision, err = c.deleteByLease(ctx, watchKey(key))
	case c.loneWrites%oneInIsLeased == 0:
		revision, err = c.putOnLease(ctx, watchKey(key), string(op.ValueBytes()))
	}
	if revision != 0 || err != nil {
		return revision, nil, err
	}
	response, err := c.etcd.Do(ctx, op)
	switch {
	case err != nil:
		return 0, nil, classify(err)
	case op.IsPut():
		return response.Put().Header.Revision, nil, nil
	case response.Del().Deleted == 0:
		absent = []int64{key}
	}
	return response.Del().Header.Revision, absent, nil
}

func (c *client) OpenWatch(ctx context.Context, from int64) (int64, error) {
	return c.OpenSelectiveWatch(ctx, from, workloads.WatchSelection{})
}

func watchRequest(from int64, selection workloads.WatchSelection) *etcdserverpb.WatchCreateRequest {
	request := &etcdserverpb.WatchCreateRequest{
		Key:           []byte(watchPrefix),
		RangeEnd:      []byte(clientv3.GetPrefixRangeEnd(watchPrefix)),
		StartRevision: from,
		PrevKv:        selection.Origins,
		// Previous values make the largest responses, and a watch on a few keys is the most often idle.
		Fragment:       selection.Origins,
		ProgressNotify: selection.Keys != nil,
	}
	if keys := selection.Keys; keys != nil {
		request.Key = []byte(watchKey(keys[0]))
		request.RangeEnd = nil
		if keys[1] != keys[0] {
			request.RangeEnd = []byte(watchKey(keys[1] + 1))
		}
	}
	if selection.NoPuts {
		request.Filters = append(request.Filters, etcdserverpb.WatchCreateRequest_NOPUT)
	}
	if selection.NoDeletes {
		request.Filters = append(request.Filters, etcdserverpb.WatchCreateRequest_NODELETE)
	}
	return request
}

func (c *client) OpenSelectiveWatch(ctx context.Context, from int64, selection workloads.WatchSelection) (int64, error) {
	c.closeWatch()
	s, revision, err := openStream(ctx, c.address, watchRequest(from, selection), newNeighbours(c.watchesPerStream-1, uint64(from)))
	c.watch = s
	// After an error the connection is closed, so nothing will ever be read from it.
	return revision, workloads.Fail(err)
}

func (c *client) closeWatch() {
	if c.watch != nil {
		c.watch.close()
		c.watch = nil
	}
}

func (c *client) NextMessages(ctx context.Context, most int) (messages []workloads.WatchMessage, err error) {
	// A backlog needs a moment for each message, but a caught-up watch must not hold its client up.
	const forFirst, forNext = 10 * time.Millisecond, time.Millisecond
	patience := forFirst
	for ; c.watch != nil && most > 0; most-- {
		var response *etcdserverpb.WatchResponse
		select {
		case response = <-c.watch.responses:
		case <-time.After(patience):
			return messages, nil
		case <-ctx.Done():
			return messages, nil
		}
		if response == nil && len(messages) > 0 {
			break // the next call reports the error
		}
		if response == nil {
			err := c.watch.err
			c.closeWatch()
			return nil, workloads.Fail(err)
		}
		patience = forNext
		message, err := messageOf(response, c.watch.wantsOrigins)
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
		if message.Compacted != 0 {
			c.closeWatch()
		}
	}
	return messages, nil
}

func messageOf(response *etcdserverpb.WatchResponse, withOrigins bool) (m workloads.WatchMessage, err error) {
	m.Compacted = response.CompactRevision
	if m.Compacted == 0 && len(response.Events) == 0 {
		m.Progress = response.GetHeader().GetRevision()
	}
	for _, event := range response.Events {
		change, err := changeOf(event.Kv, event.Type == mvccpb.Event_DELETE)
		if err != nil {
			return m, err
		}
		m.Events = append(m.Events, change)
		if !withOrigins {
			continue
		}
		origin, err := originOf(event)
		if err != nil {
			return m, err
		}
		m.Origins = append(m.Origins, origin)
	}
	return m, nil
}

func originOf(event *mvccpb.Event) (workloads.WatchOrigin, error) {
	origin := workloads.WatchOrigin{Created: event.Kv.GetCreateRevision()}
	if event.PrevKv == nil {
		return origin, nil
	}
	previous, err := changeOf(event.PrevKv, false)
	origin.PreviousRevision = previous.Revision
	origin.PreviousValue = previous.Value
	return origin, err
}

func changeOf(stored *mvccpb.KeyValue, deleted bool) (workloads.WatchChange, error) {
	change := workloads.WatchChange{Revision: stored.GetModRevision(), Deleted: deleted}
	var err error
	change.Key, err = strconv.ParseInt(strings.TrimPrefix(string(stored.GetKey()), watchPrefix), 10, 64)
	if err == nil && !deleted {
		change.Value, err = strconv.ParseInt(strings.TrimSuffix(string(stored.GetValue()), padding), 10, 64)
	}
	if err != nil {
		return change, fmt.Errorf("the key %.40q with the value %.40q is not the workload's", stored.GetKey(), stored.GetValue())
	}
	return change, nil
}

func (c *client) RequestProgress(context.Context) error {
	if c.watch == nil {
		return nil
	}
	// The notice comes first, since it is sent only while no watch on the stream is behind.
	return errors.Join(c.watch.requestProgress(), c.watch.replaceNeighbour())
}

func (c *client) ReadKeys(ctx context.Context) (revision int64, keys []workloads.WatchChange, err error) {
	options := c.readOptions
	if workloads.IsFinal(ctx) {
		options = []clientv3.OpOption{clientv3.WithSerializable()}
	}
	revision, stored, err := c.list(ctx, watchPrefix, options...)
	if err != nil {
		return 0, nil, err
	}
	keys, err = lastPuts(stored)
	return revision, keys, err
}

func (c *client) ReadKeysAt(ctx context.Context, revision int64) ([]workloads.WatchChange, error) {
	response, err := c.etcd.Get(ctx, watchPrefix, append(asOf(revision), clientv3.WithPrefix())...)
	if err != nil {
		return nil, classifyRead(err)
	}
	return lastPuts(response.Kvs)
}

func lastPuts(stored []*mvccpb.KeyValue) (keys []workloads.WatchChange, err error) {
	keys = make([]workloads.WatchChange, len(stored))
	for i, key := range stored {
		keys[i], err = changeOf(key, false)
		if err != nil {
			return nil, err
		}
	}
	return keys, nil
}
