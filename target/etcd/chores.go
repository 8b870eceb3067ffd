package etcd

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/target"
)

// Chores are the kinds of write that no workload needs, made on keys that none reads. No checker knows what
// they should do, but every member must do the same, through restarts and snapshots, and compareStores holds them to that.
var chores = target.Option{
	Name:    "chores",
	About:   "on adds leases, range deletes and nested transactions on other keys, 25 a second, on whose outcome the members must agree; watch then deletes some keys by their leases",
	Choices: []string{"off", "on"},
}

const (
	choreGap = 40 * time.Millisecond
	// There are few of each, so that chores meet. But a key or a lease must also be left alone for as long as a fault takes.
	choreKeys, choreLeases = 40, 12
)

// addChore does not wait, so it takes nothing from the operation that it goes with. It adds any ballast too.
func (c *client) addChore() {
	if c.chores.IsDue(time.Now()) {
		// The same chores come in every run. It is their timing that differs.
		random := rand.New(rand.NewPCG(c.chores.Count(), 0))
		go onTheSide(func(ctx context.Context) error { return doChore(ctx, c.etcd, random) })
	}
	if c.ballast.IsDue(time.Now()) {
		go onTheSide(func(ctx context.Context) error { return c.writeBallast(ctx, ballastBytes) })
	}
}

func onTheSide(request func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = request(ctx) // nothing depends on it, and many chores are refused, for want of their lease or their key
}

func choreKey(n int) string { return fmt.Sprintf("chore/%02d", n) }

func doChore(ctx context.Context, etcd *clientv3.Client, random *rand.Rand) (err error) {
	lease := clientv3.LeaseID(1 + random.IntN(choreLeases))
	switch random.IntN(12) {
	case 0, 1, 2:
		seconds := []int64{1, 60}[random.IntN(2)]
		_, err = etcdserverpb.NewLeaseClient(etcd.ActiveConnection()).LeaseGrant(ctx, &etcdserverpb.LeaseGrantRequest{ID: int64(lease), TTL: seconds})
	case 3:
		_, err = etcd.Revoke(ctx, lease)
	default:
		_, err = etcd.Do(ctx, anyWrite(random, lease))
	}
	return err
}

func anyWrite(random *rand.Rand, lease clientv3.LeaseID) clientv3.Op {
	n := random.IntN(choreKeys)
	key := choreKey(n)
	value := fmt.Sprint(random.IntN(1000))
	onLease := clientv3.OpPut(key, value, clientv3.WithLease(lease))
	plain := clientv3.OpPut(key, value)
	deleteNext := clientv3.OpDelete(choreKey(n+1), clientv3.WithRange(choreKey(n+4)))
	isLeased := []clientv3.Cmp{clientv3.Compare(clientv3.LeaseValue(key), "!=", clientv3.NoLease)}
	isYoung := []clientv3.Cmp{clientv3.Compare(clientv3.Version(key), "<", 3)}
	toggleLease := clientv3.OpTxn(isLeased, []clientv3.Op{plain}, []clientv3.Op{onLease})
	writes := []clientv3.Op{
		onLease, onLease, plain, toggleLease, toggleLease, deleteNext,
		clientv3.OpPut(key, value, clientv3.WithIgnoreLease()),
		clientv3.OpTxn(isYoung, []clientv3.Op{toggleLease, clientv3.OpGet(key)}, []clientv3.Op{clientv3.OpDelete(key)}),
	}
	return writes[random.IntN(len(writes))]
}
