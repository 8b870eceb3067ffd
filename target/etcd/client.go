package etcd

import (
	"context"
	"errors"
	"strconv"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/onecopy-harness/onecopy/target/internal/beat"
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
	// chores is nil if the run has none.
	chores *beat.Beat
	// loads and listings count those calls, so that each way to make one gets its turn.
	loads, listings int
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

// classifyRead also marks a read of a revision that the member does not have.
func classifyRead(err error) error {
	if errors.Is(err, rpctypes.ErrCompacted) || errors.Is(err, rpctypes.ErrFutureRev) {
		return workloads.Fail(err)
	}
	return classify(err)
}

var errComparison = workloads.Failf("a comparison failed")

func (c *client) putIf(ctx context.Context, guards []clientv3.Cmp, puts ...clientv3.Op) error {
	response, err := c.etcd.Txn(ctx).If(guards...).Then(puts...).Commit()
	if err == nil && !response.Succeeded {
		return errComparison
	}
	return classify(err)
}

func text(n int64) string { return strconv.FormatInt(n, 10) }

func (c *client) ReadRegister(ctx context.Context, key int64) (int64, bool, error) {
	response, err := c.etcd.Get(ctx, text(key), c.readOptions...)
	if err != nil {
		return 0, false, classify(err)
	}
	values, err := integersOf(response.Kvs)
	if len(values) == 0 {
		return 0, false, err
	}
	return values[0], true, err
}

func integersOf(keys []*mvccpb.KeyValue) (values []int64, err error) {
	values = make([]int64, len(keys))
	for i, stored := range keys {
		values[i], err = strconv.ParseInt(string(stored.Value), 10, 64)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (c *client) WriteRegister(ctx context.Context, key, value int64) error {
	c.addChore()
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
	c.addChore()
	_, err := c.etcd.Put(ctx, "set/"+text(element), text(element))
	return classify(err)
}

func (c *client) ReadSet(ctx context.Context) ([]int64, error) {
	_, keys, err := c.list(ctx, "set/", c.readOptions...)
	if err != nil {
		return nil, err
	}
	return integersOf(keys)
}
