package etcd

import (
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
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

func TestMembersMustAgreeOnMoreThanValues(t *testing.T) {
	keys := func(revision int64, kvs ...*mvccpb.KeyValue) *clientv3.GetResponse {
		return &clientv3.GetResponse{Header: &etcdserverpb.ResponseHeader{Revision: revision}, Kvs: kvs}
	}
	key := func(name string, version int64) *mvccpb.KeyValue {
		return &mvccpb.KeyValue{Key: []byte(name), Version: version, CreateRevision: 2, ModRevision: 9}
	}
	for want, other := range map[string]*clientv3.GetResponse{
		"":               keys(9, key("a", 1), key("b", 1)),
		"revision 10":    keys(10, key("a", 1), key("b", 1)),
		"no further key": keys(9, key("a", 1)),
		`the key "a" in version 2, created in revision 2 and changed in 9`: keys(9, key("a", 2), key("b", 1)),
	} {
		_, got := firstDifference(keys(9, key("a", 1), key("b", 1)), other)
		require.Equal(t, want, got)
	}
}

func TestMembersMustAgreeOnTheirPeersAndTheirPast(t *testing.T) {
	keys := &clientv3.GetResponse{Header: &etcdserverpb.ResponseHeader{Revision: 9}}
	past := func(hash uint32, compacted int64) *etcdserverpb.HashKVResponse {
		return &etcdserverpb.HashKVResponse{Hash: hash, CompactRevision: compacted}
	}
	both := []string{"a", "b"}
	for name, c := range map[string]struct {
		other store
		want  string
	}{
		"the same":          {store{"3.7", keys, both, past(1, 4)}, ""},
		"a member fewer":    {store{"3.7", keys, both[:1], past(1, 4)}, "the members a"},
		"another past":      {store{"3.7", keys, both, past(2, 4)}, "the hash 00000002 of the revisions from 4 to 9"},
		"a compaction more": {store{"3.6", keys, both, past(2, 6)}, "the hash 00000002 of the revisions from 6 to 9"},
		"another release":   {store{"3.6", keys, both, past(2, 4)}, ""},
	} {
		_, got := store{"3.7", keys, both, past(1, 4)}.differenceFrom(c.other)
		require.Equal(t, c.want, got, name)
	}
}
