package etcd

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target/internal/beat"
	"github.com/onecopy-harness/onecopy/workloads"
)

const revokedAt = 9

// leasing says what a server has for its one key, now and just before a lease is revoked.
type leasing struct {
	now, before          int64
	revokeErr, beforeErr error
}

func (s *server) Range(_ context.Context, request *etcdserverpb.RangeRequest) (*etcdserverpb.RangeResponse, error) {
	if request.Revision == revokedAt-1 {
		return &etcdserverpb.RangeResponse{Kvs: []*mvccpb.KeyValue{{Lease: s.lease.before}}}, s.lease.beforeErr
	}
	return &etcdserverpb.RangeResponse{Kvs: []*mvccpb.KeyValue{{Lease: s.lease.now}}}, nil
}

func (s *server) LeaseRevoke(context.Context, *etcdserverpb.LeaseRevokeRequest) (*etcdserverpb.LeaseRevokeResponse, error) {
	return &etcdserverpb.LeaseRevokeResponse{Header: &etcdserverpb.ResponseHeader{Revision: revokedAt}}, s.lease.revokeErr
}

func TestADeleteClaimsARevocationOnlyIfThatTookItsKey(t *testing.T) {
	for _, c := range []struct {
		reason       string
		lease        leasing
		want         history.Type
		revision     int64
		plainDeletes int32
	}{
		{"the key has no lease", leasing{}, history.OK, 0, 1},
		{"it is still on its lease", leasing{now: 7, before: 7}, history.OK, revokedAt, 0},
		{"it was written meanwhile", leasing{now: 7, before: 8}, history.OK, 0, 1},
		{"another client revoked first", leasing{now: 7, revokeErr: rpctypes.ErrGRPCLeaseNotFound}, history.OK, 0, 1},
		{"the revocation may yet commit", leasing{now: 7, revokeErr: rpctypes.ErrGRPCTimeout}, history.Info, 0, 0},
		{"what it took is no longer known", leasing{now: 7, before: 7, beforeErr: rpctypes.ErrGRPCCompacted}, history.Info, 0, 0},
	} {
		t.Run(c.reason, func(t *testing.T) {
			s := &server{lease: c.lease}
			client := s.start(t)
			client.chores = beat.Every(time.Hour)
			revision, _, err := client.writeAlone(t.Context(), clientv3.OpDelete(watchKey(1)), 1)
			require.Equal(t, c.want, workloads.Outcome(err))
			require.Equal(t, c.revision, revision)
			require.Equal(t, c.plainDeletes, s.writes.Load())
		})
	}
}
