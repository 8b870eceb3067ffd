package etcd

import (
	"context"
	"slices"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/workloads"
)

// asOf needs no leader, since the past is the same on every member that has it.
func asOf(revision int64) []clientv3.OpOption {
	return []clientv3.OpOption{clientv3.WithRev(revision), clientv3.WithSerializable()}
}

// list returns the present keys under a prefix. Every third call takes them in pages of one revision, as Kubernetes does.
func (c *client) list(ctx context.Context, prefix string, options ...clientv3.OpOption) (revision int64, keys []*mvccpb.KeyValue, err error) {
	const firstPage, growth = 2, 8
	c.listings++
	limit := int64(0)
	if c.listings%3 == 0 && !workloads.IsFinal(ctx) {
		limit = firstPage
	}
	toEnd := clientv3.WithRange(clientv3.GetPrefixRangeEnd(prefix))
	for from := prefix; ; limit *= growth {
		page, err := c.etcd.Get(ctx, from, slices.Concat(options, []clientv3.OpOption{toEnd, clientv3.WithLimit(limit)})...)
		if err != nil {
			return 0, nil, classifyRead(err)
		}
		if from == prefix {
			revision = page.Header.GetRevision()
			options = asOf(revision)
		}
		keys = append(keys, page.Kvs...)
		if !page.More || len(page.Kvs) == 0 {
			return revision, keys, nil
		}
		from = string(keys[len(keys)-1].Key) + "\x00"
	}
}
