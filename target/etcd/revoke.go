package etcd

import (
	"context"
	"errors"
	"fmt"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/workloads"
)

// With chores, some of the watch workload's puts have a lease of their own, and a delete of such a key revokes that.
// The server then deletes the key by other code, which must tell the watchers just the same.

const (
	oneInIsLeased = 3
	// A lease that ran out would make a delete that the history does not have.
	leaseSeconds = 365 * 24 * 60 * 60
)

// putOnLease gives the lease a second key that nobody else writes, so that revoking it always makes a revision.
func (c *client) putOnLease(ctx context.Context, key, value string) (revision int64, err error) {
	lease, err := c.etcd.Grant(ctx, leaseSeconds)
	if err != nil {
		return 0, workloads.Fail(err) // the put has not been sent
	}
	onLease := clientv3.WithLease(lease.ID)
	response, err := c.commit(ctx, nil, clientv3.OpPut(key, value, onLease), clientv3.OpPut(fmt.Sprintf("chore/lease/%x", lease.ID), "", onLease))
	if err != nil {
		return 0, classify(err)
	}
	return response.Header.Revision, nil
}

// deleteByLease returns 0 if it has certainly not deleted the key, which is then for a plain delete to do.
func (c *client) deleteByLease(ctx context.Context, key string) (revision int64, err error) {
	lease, err := c.leaseOf(ctx, key, clientv3.WithSerializable())
	if err != nil || lease == clientv3.NoLease {
		return 0, workloads.Fail(err)
	}
	response, err := c.etcd.Revoke(ctx, lease)
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return 0, nil
	}
	if err != nil {
		return 0, classify(err)
	}
	// Another client may have written the key meanwhile, which takes it off the lease. If this read fails, nobody knows.
	revision = response.Header.Revision
	before, err := c.leaseOf(ctx, key, asOf(revision-1)...)
	if err != nil || before != lease {
		return 0, err
	}
	return revision, nil
}

func (c *client) leaseOf(ctx context.Context, key string, options ...clientv3.OpOption) (clientv3.LeaseID, error) {
	response, err := c.etcd.Get(ctx, key, options...)
	if err != nil || len(response.Kvs) == 0 {
		return clientv3.NoLease, err
	}
	return clientv3.LeaseID(response.Kvs[0].Lease), nil
}
