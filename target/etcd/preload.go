package etcd

import (
	"context"
	"fmt"
	"strconv"

	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/target"
)

var preload = target.Option{
	Name:    "preload",
	About:   "keys to write before the run, so that snapshots, restarts and defragmentation take several batches",
	Choices: []string{"0", "2000", "20000"},
}

func (e etcd) preloadedKeys() int {
	count, _ := strconv.Atoi(preload.Choose(e.options)) // New has checked it
	return count
}

func (e etcd) Prepare(ctx context.Context, cluster []target.Endpoint) error {
	const keysInTxn, txnsAtOnce = 125, 16
	count := e.preloadedKeys()
	fillsSegment := ballast.Choose(e.options) == "full"
	if count == 0 && !fillsSegment {
		return nil
	}
	c := &client{address: cluster[0].Ports[clientPort]}
	defer c.Close()
	if err := c.Open(ctx); err != nil {
		return err
	}
	var txns errgroup.Group
	txns.SetLimit(txnsAtOnce)
	for n := 0; fillsSegment && n < segmentFillers; n++ {
		txns.Go(func() error { return c.writeBallast(ctx, fillerBytes) })
	}
	for first := 0; first < count; first += keysInTxn {
		puts := make([]clientv3.Op, keysInTxn)
		for i := range puts {
			puts[i] = clientv3.OpPut(fmt.Sprint("preload/", first+i), "")
		}
		txns.Go(func() error {
			_, err := c.etcd.Txn(ctx).Then(puts...).Commit()
			return err
		})
	}
	return txns.Wait()
}
