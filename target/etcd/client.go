package etcd

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A client talks to one member only. Values are stored as EDN.
type client struct {
	address     string
	readOptions []clientv3.OpOption
	etcd        *clientv3.Client
	status      *clientv3.StatusResponse
	// watch is nil unless one is open.
	watch            *stream
	watchesPerStream int
	// leases has those of the locks that it holds, by their tokens.
	leases     map[int64]clientv3.LeaseID
	isUnfenced bool
}

func (c *client) Open(ctx context.Context) (err error) {
	// MaxUnaryRetries counts attempts, and 0 would mean the default of 100.
	c.etcd, err = clientv3.New(clientv3.Config{Endpoints: []string{c.address}, MaxUnaryRetries: 1, Logger: zap.NewNop()})
	if err != nil {
		return err
	}
	// The plain stub fails at once if the member is down, where the client's own would wait for it.
	status, err := etcdserverpb.NewMaintenanceClient(c.etcd.ActiveConnection()).Status(ctx, &etcdserverpb.StatusRequest{})
	c.status = (*clientv3.StatusResponse)(status)
	return err
}

func (c *client) Close() error {
	c.closeWatch()
	if c.etcd == nil {
		return nil
	}
	if err := c.etcd.Close(); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// classify marks the errors that etcd gives before it proposes a request. After
// any other, such as a time-out or a change of leader, the request may still commit.
func classify(err error) error {
	if errors.Is(err, rpctypes.ErrTooManyRequests) ||
		errors.Is(err, rpctypes.ErrRequestTooLarge) ||
		errors.Is(err, rpctypes.ErrTooManyOps) {
		return workloads.Fail(err)
	}
	return err
}

// An entry is a key as a transaction first read it, and as it would leave it.
type entry struct {
	key      string
	revision int64
	value    history.Value
	changed  bool
}

// txn is optimistic: it reads every key at once, and then writes if none has changed.
func (c *client) txn(ctx context.Context, mops []history.Mop) error {
	var entries []*entry
	find := func(key history.Value) int {
		return slices.IndexFunc(entries, func(e *entry) bool { return e.key == key.String() })
	}
	for _, m := range mops {
		if find(m.Key) < 0 {
			entries = append(entries, &entry{key: m.Key.String()})
		}
	}
	if err := c.load(ctx, entries); err != nil {
		return err
	}
	for i, m := range mops {
		e := entries[find(m.Key)]
		switch m.F {
		case history.MopRead:
			mops[i].Value = e.value
		case history.MopAppend:
			e.value = e.value.Append(m.Value)
			e.changed = true
		default:
			e.value = m.Value
			e.changed = true
		}
	}
	var guards []clientv3.Cmp
	var puts []clientv3.Op
	for _, e := range entries {
		guards = append(guards, clientv3.Compare(clientv3.ModRevision(e.key), "=", e.revision))
		if e.changed {
			puts = append(puts, clientv3.OpPut(e.key, e.value.String()))
		}
	}
	if len(puts) == 0 {
		return nil
	}
	return c.putIf(ctx, guards, puts...)
}

func (c *client) load(ctx context.Context, entries []*entry) error {
	gets := make([]clientv3.Op, len(entries))
	for i, e := range entries {
		gets[i] = clientv3.OpGet(e.key, c.readOptions...)
	}
	response, err := c.etcd.Txn(ctx).Then(gets...).Commit()
	if err != nil {
		return classify(err)
	}
	for i, result := range response.Responses {
		for _, stored := range result.GetResponseRange().GetKvs() {
			entries[i].revision = stored.ModRevision
			entries[i].value, err = history.ParseEDN(string(stored.Value))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *client) putIf(ctx context.Context, guards []clientv3.Cmp, puts ...clientv3.Op) error {
	response, err := c.etcd.Txn(ctx).If(guards...).Then(puts...).Commit()
	if err == nil && !response.Succeeded {
		return workloads.Failf("a comparison failed")
	}
	return classify(err)
}

func (c *client) ListTxn(ctx context.Context, mops []history.Mop) error { return c.txn(ctx, mops) }

func (c *client) RegisterTxn(ctx context.Context, mops []history.Mop) error { return c.txn(ctx, mops) }

func text(n int64) string { return strconv.FormatInt(n, 10) }

func (c *client) ReadRegister(ctx context.Context, key int64) (int64, bool, error) {
	values, err := c.get(ctx, text(key))
	if len(values) == 0 {
		return 0, false, err
	}
	return values[0], true, err
}

func (c *client) get(ctx context.Context, key string, options ...clientv3.OpOption) ([]int64, error) {
	response, err := c.etcd.Get(ctx, key, append(options, c.readOptions...)...)
	if err != nil {
		return nil, classify(err)
	}
	values := make([]int64, len(response.Kvs))
	for i, stored := range response.Kvs {
		values[i], err = strconv.ParseInt(string(stored.Value), 10, 64)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (c *client) WriteRegister(ctx context.Context, key, value int64) error {
	_, err := c.etcd.Put(ctx, text(key), text(value))
	return classify(err)
}

func (c *client) DeleteRegister(ctx context.Context, key int64) error {
	_, err := c.etcd.Delete(ctx, text(key))
	return classify(err)
}

func (c *client) CompareAndSet(ctx context.Context, key, old, replacement int64) error {
	holdsOld := clientv3.Compare(clientv3.Value(text(key)), "=", text(old))
	return c.putIf(ctx, []clientv3.Cmp{holdsOld}, clientv3.OpPut(text(key), text(replacement)))
}

func (c *client) AddToSet(ctx context.Context, element int64) error {
	_, err := c.etcd.Put(ctx, "set/"+text(element), text(element))
	return classify(err)
}

func (c *client) ReadSet(ctx context.Context) ([]int64, error) {
	return c.get(ctx, "set/", clientv3.WithPrefix())
}
