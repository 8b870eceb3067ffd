package etcd

import (
	"context"
	"errors"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/workloads"
)

// A lock is a key on a lease, and its token is the revision that created the key, as in etcd's own package concurrency.

func lockKey(lock int64) string { return "lock/" + text(lock) }

func (c *client) Acquire(ctx context.Context, lock int64, ttl time.Duration) (token int64, granted time.Duration, acquired bool, err error) {
	c.addChore()
	lease, err := c.etcd.Grant(ctx, int64(max(1, ttl/time.Second)))
	if err != nil {
		return 0, 0, false, workloads.Fail(err) // a lease with no key holds nothing
	}
	isFree := clientv3.Compare(clientv3.CreateRevision(lockKey(lock)), "=", 0)
	response, err := c.etcd.Txn(ctx).If(isFree).Then(clientv3.OpPut(lockKey(lock), "", clientv3.WithLease(lease.ID))).Commit()
	switch {
	case errors.Is(err, rpctypes.ErrLeaseNotFound):
		return 0, 0, false, workloads.Fail(err)
	case err != nil || !response.Succeeded:
		return 0, 0, false, classify(err) // the lease is left to run out
	}
	if c.leases == nil {
		c.leases = map[int64]clientv3.LeaseID{}
	}
	c.leases[response.Header.Revision] = lease.ID
	return response.Header.Revision, time.Duration(lease.TTL) * time.Second, true, nil
}

func (c *client) Renew(ctx context.Context, _, token int64) error {
	lease, isOwn := c.leases[token]
	if !isOwn {
		return workloads.Failf("this client has no such lease")
	}
	_, err := c.etcd.KeepAliveOnce(ctx, lease)
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return workloads.Fail(err)
	}
	return err
}

func (c *client) FencedWrite(ctx context.Context, lock, token int64) error {
	var guards []clientv3.Cmp
	if !c.isUnfenced {
		guards = append(guards, clientv3.Compare(clientv3.CreateRevision(lockKey(lock)), "=", token))
	}
	return c.putIf(ctx, guards, clientv3.OpPut("guarded/"+text(lock), text(token)))
}

func (c *client) Release(ctx context.Context, _, token int64) error {
	lease, isOwn := c.leases[token]
	if !isOwn {
		return nil
	}
	_, err := c.etcd.Revoke(ctx, lease)
	if err != nil && !errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return classify(err)
	}
	delete(c.leases, token)
	return nil
}

// GenerateID returns the revision of a put.
func (c *client) GenerateID(ctx context.Context) (string, error) {
	c.addChore()
	response, err := c.etcd.Put(ctx, "id", "")
	if err != nil {
		return "", classify(err)
	}
	return text(response.Header.Revision), nil
}
