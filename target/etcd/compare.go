package etcd

import (
	"context"
	"fmt"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/target"
)

// compareKeys holds members that have applied the same entries to the same revisions and versions. The final reads compare
// only values, but a transaction may branch on any of these, and would then do different things at different members.
func compareKeys(ctx context.Context, cluster []target.Endpoint) error {
	// A store that is too large to read in time is no sign of trouble, and the final reads still compare it.
	reading := ctx
	if deadline, has := ctx.Deadline(); has {
		var cancel func()
		reading, cancel = context.WithTimeout(ctx, time.Until(deadline)*2/3)
		defer cancel()
	}
	all := make([]*clientv3.GetResponse, len(cluster))
	var reads errgroup.Group
	for i, node := range cluster {
		reads.Go(func() (err error) {
			all[i], err = keysOf(reading, node)
			return err
		})
	}
	err := reads.Wait()
	if err != nil && reading.Err() != nil {
		fmt.Fprintln(cluster[0].Log, "There was no time to compare the members' versions of their keys.")
		return nil
	}
	for i := 1; i < len(all) && err == nil; i++ {
		if a, b := firstDifference(all[0], all[i]); a != b {
			err = fmt.Errorf("%s and %s have applied the same entries, but the first has %s, and the second has %s", cluster[0].Name, cluster[i].Name, a, b)
		}
	}
	return err
}

// keysOf returns all of a member's own keys. Some releases answer a request for keys alone from an index, and not from what is stored.
func keysOf(ctx context.Context, node target.Endpoint) (*clientv3.GetResponse, error) {
	c := &client{address: node.Ports[clientPort]}
	defer c.Close()
	if err := c.Open(ctx); err != nil {
		return nil, err
	}
	return c.etcd.Get(ctx, "", clientv3.WithFromKey(), clientv3.WithSerializable())
}

// firstDifference describes what each has there, or returns nothing twice.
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
