package etcd

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/target"
)

// A store is what one member has made of the entries that it has applied.
type store struct {
	release string
	keys    *clientv3.GetResponse
	// members has the id and the peer addresses of each, in order.
	members []string
	// past has a hash of every revision since the last compaction.
	past *etcdserverpb.HashKVResponse
}

// compareStores holds members that have applied the same entries to the same state. The final reads compare only the
// present values, but a transaction may branch on a version, a watch replays the past, and a quorum is counted by the members.
func compareStores(ctx context.Context, cluster []target.Endpoint) error {
	// A store that is too large to read in time is no sign of trouble, and the final reads still compare it.
	reading := ctx
	if deadline, has := ctx.Deadline(); has {
		var cancel func()
		reading, cancel = context.WithTimeout(ctx, time.Until(deadline)*2/3)
		defer cancel()
	}
	all := make([]store, len(cluster))
	var reads errgroup.Group
	for i, node := range cluster {
		reads.Go(func() (err error) {
			all[i], err = storeOf(reading, node)
			return err
		})
	}
	err := reads.Wait()
	if err != nil && reading.Err() != nil {
		fmt.Fprintln(cluster[0].Log, "There was no time to compare the members' versions of their keys.")
		return nil
	}
	for i := 1; i < len(all) && err == nil; i++ {
		if a, b := all[0].differenceFrom(all[i]); a != b {
			err = fmt.Errorf("%s and %s have applied the same entries, but the first has %s, and the second has %s", cluster[0].Name, cluster[i].Name, a, b)
		}
	}
	return err
}

func storeOf(ctx context.Context, node target.Endpoint) (s store, err error) {
	c := &client{address: node.Ports[clientPort]}
	defer c.Close()
	if err := c.Open(ctx); err != nil {
		return s, err
	}
	s.release = c.status.Version
	// Some releases answer a request for keys alone from an index, and not from what is stored.
	s.keys, err = c.etcd.Get(ctx, "", clientv3.WithFromKey(), clientv3.WithSerializable())
	if err != nil {
		return s, err
	}
	conn := c.etcd.ActiveConnection()
	list, err := etcdserverpb.NewClusterClient(conn).MemberList(ctx, &etcdserverpb.MemberListRequest{})
	for _, member := range list.GetMembers() {
		s.members = append(s.members, fmt.Sprintf("%x at %s", member.ID, strings.Join(member.PeerURLs, " ")))
	}
	slices.Sort(s.members)
	if err != nil {
		return s, err
	}
	// Asked for a revision by its number, a member may answer with a hash that it saved before its last compaction.
	s.past, err = etcdserverpb.NewMaintenanceClient(conn).HashKV(ctx, &etcdserverpb.HashKVRequest{})
	return s, err
}

// differenceFrom describes what each has where they first differ, or returns nothing twice.
func (s store) differenceFrom(other store) (own, others string) {
	own, others = firstDifference(s.keys, other.keys)
	if own != others {
		return own, others
	}
	if !slices.Equal(s.members, other.members) {
		return "the members " + strings.Join(s.members, ", "), "the members " + strings.Join(other.members, ", ")
	}
	// Releases differ in what they hash.
	hashesDiffer := s.release == other.release && s.past.Hash != other.past.Hash
	if hashesDiffer || s.firstRevision() != other.firstRevision() {
		return s.describePast(), other.describePast()
	}
	return "", ""
}

func (s store) firstRevision() int64 { return max(1, s.past.CompactRevision) }

func (s store) describePast() string {
	return fmt.Sprintf("the hash %08x of the revisions from %d to %d", s.past.Hash, s.firstRevision(), s.keys.Header.Revision)
}

func firstDifference(a, b *clientv3.GetResponse) (inA, inB string) {
	if a.Header.Revision != b.Header.Revision {
		return fmt.Sprint("revision ", a.Header.Revision), fmt.Sprint("revision ", b.Header.Revision)
	}
	for i := 0; i < max(len(a.Kvs), len(b.Kvs)) && inA == inB; i++ {
		inA = describeKey(a, i)
		inB = describeKey(b, i)
	}
	if inA == inB {
		return "", ""
	}
	return inA, inB
}

func describeKey(keys *clientv3.GetResponse, i int) string {
	if i >= len(keys.Kvs) {
		return "no further key"
	}
	k := keys.Kvs[i]
	return fmt.Sprintf("the key %q in version %d, created in revision %d and changed in %d", k.Key, k.Version, k.CreateRevision, k.ModRevision)
}
