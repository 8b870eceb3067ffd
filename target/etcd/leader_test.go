package etcd

import (
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

func TestAMemberHasSettledOnceItHasAllTheData(t *testing.T) {
	member := func(leader, applied uint64, revision int64) *clientv3.StatusResponse {
		return &clientv3.StatusResponse{Leader: leader, RaftIndex: 90, RaftAppliedIndex: applied, Header: &etcdserverpb.ResponseHeader{Revision: revision}}
	}
	for name, c := range map[string]struct {
		second *clientv3.StatusResponse
		want   int
	}{
		"it has applied every entry":   {member(7, 90, 50), -1},
		"a snapshot has caught it up":  {member(7, 30, 50), -1},
		"it has entries left to apply": {member(7, 30, 20), 1},
		"it has no leader":             {member(0, 90, 50), 1},
	} {
		require.Equal(t, c.want, unsettledAmong([]*clientv3.StatusResponse{member(7, 90, 50), c.second}), name)
	}
}
