package etcd

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/workloads"
)

const (
	rowPrefix = "row/"
	signBit   = 1 << 63
)

// rowKey sorts by its bytes as the integers do.
func rowKey(key int64) string { return fmt.Sprintf("%s%016x", rowPrefix, uint64(key)^signBit) }

func parseRow(stored *mvccpb.KeyValue) (workloads.Row, error) {
	key, err := strconv.ParseUint(strings.TrimPrefix(string(stored.Key), rowPrefix), 16, 64)
	if err != nil {
		return workloads.Row{}, err
	}
	value, err := strconv.ParseInt(string(stored.Value), 10, 64)
	return workloads.Row{Key: int64(key ^ signBit), Value: value}, err
}

// RangeTxn is optimistic: it scans every range at once, and then inserts if none has gained a row.
func (c *client) RangeTxn(ctx context.Context, steps []workloads.RangeStep) error {
	var scans []*workloads.RangeStep
	var inserted []workloads.Row
	var puts []clientv3.Op
	for i := range steps {
		step := &steps[i]
		if step.Insert != nil {
			inserted = append(inserted, *step.Insert)
			puts = append(puts, clientv3.OpPut(rowKey(step.Insert.Key), text(step.Insert.Value)))
			continue
		}
		scans = append(scans, step)
		for _, own := range inserted {
			if step.From <= own.Key && own.Key < step.To {
				step.Rows = append(step.Rows, own)
			}
		}
	}
	if len(puts) > 0 {
		c.addChore()
	}
	guards, err := c.scan(ctx, scans)
	if err != nil || len(puts) == 0 {
		return err
	}
	return c.putIf(ctx, guards, puts...)
}

// scan adds the stored rows to each scan, and returns comparisons that hold for as long as those are all.
func (c *client) scan(ctx context.Context, scans []*workloads.RangeStep) (guards []clientv3.Cmp, err error) {
	if len(scans) == 0 {
		return nil, nil
	}
	gets := make([]clientv3.Op, len(scans))
	for i, step := range scans {
		options := append([]clientv3.OpOption{clientv3.WithRange(rowKey(step.To))}, c.readOptions...)
		gets[i] = clientv3.OpGet(rowKey(step.From), options...)
	}
	response, err := c.commit(ctx, nil, gets...)
	if err != nil {
		return nil, classify(err)
	}
	for i, result := range response.Responses {
		step := scans[i]
		newest := int64(0)
		for _, stored := range result.GetResponseRange().GetKvs() {
			row, err := parseRow(stored)
			if err != nil {
				return nil, err
			}
			step.Rows = append(step.Rows, row)
			newest = max(newest, stored.ModRevision)
		}
		// The comparison must hold for every key in the range, and takes an empty range for revision 0. Nothing is deleted.
		unchanged := clientv3.Compare(clientv3.ModRevision(rowKey(step.From)), "<", newest+1)
		guards = append(guards, unchanged.WithRange(rowKey(step.To)))
	}
	return guards, nil
}
