package etcd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/onecopy-harness/onecopy/target"
)

// Compact drops the whole cluster's old revisions through one member. Three seeds in
// four go by a delete, if one comes, one in three goes back up to 128 revisions, and half then defragment that member.
func (etcd) Compact(ctx context.Context, node target.Endpoint, seed uint32) (string, error) {
	c := &client{address: node.Ports[clientPort]}
	defer c.Close()
	if err := c.Open(ctx); err != nil {
		return "", err
	}
	revision := c.status.Header.Revision
	what := "the latest"
	if seed%4 != 0 {
		if deletion := awaitDelete(ctx, c.address); deletion != 0 {
			revision = deletion
			what = "a delete"
		}
	}
	// After a compaction further back, some keys keep several revisions, and some several lives.
	back := int64(1) << (seed / 8 % 8)
	if seed/64%3 != 0 || back >= revision {
		back = 0
	}
	err := c.compactAt(ctx, revision-back)
	if back > 0 && errors.Is(rpctypes.Error(err), rpctypes.ErrCompacted) {
		back = 0
		err = c.compactAt(ctx, revision)
	}
	if err != nil {
		return "", err
	}
	if back > 0 {
		revision -= back
		what = fmt.Sprint(back, " before ", what)
	}
	evidence := fmt.Sprintf("%s compacted at revision %d, %s", node.Name, revision, what)
	if seed/4%2 == 0 {
		return evidence, nil
	}
	if _, err := etcdserverpb.NewMaintenanceClient(c.etcd.ActiveConnection()).Defragment(ctx, &etcdserverpb.DefragmentRequest{}); err != nil {
		return fmt.Sprintf("%s, and did not confirm its defragmentation: %v", evidence, err), nil
	}
	return evidence + ", and was defragmented", nil
}

// compactAt waits until the member has removed the revisions from its file.
func (c *client) compactAt(ctx context.Context, revision int64) error {
	_, err := etcdserverpb.NewKVClient(c.etcd.ActiveConnection()).Compact(ctx, &etcdserverpb.CompactionRequest{Revision: revision, Physical: true})
	return err
}

// awaitDelete returns the revision of the next delete of any key, or 0 if none comes soon. Most workloads make none.
func awaitDelete(ctx context.Context, address string) int64 {
	patience := 500 * time.Millisecond
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/3)
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	s, _, err := openStream(ctx, address, &etcdserverpb.WatchCreateRequest{
		Key:      []byte{0},
		RangeEnd: []byte{0},
		Filters:  []etcdserverpb.WatchCreateRequest_FilterType{etcdserverpb.WatchCreateRequest_NOPUT},
	}, newNeighbours(0, 0))
	if err != nil {
		return 0
	}
	defer s.close()
	select {
	case response := <-s.responses:
		if events := response.GetEvents(); len(events) > 0 {
			return events[0].GetKv().GetModRevision()
		}
	case <-ctx.Done():
	}
	return 0
}
