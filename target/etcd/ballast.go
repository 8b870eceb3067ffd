package etcd

import (
	"context"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/target"
)

// Ballast is a transaction whose comparison fails, so it takes room in the log and none in the store. A workload's own
// entries fit in a sector, hundreds go in one message, and it would take them hours to fill a segment of the log, which has no setting.
var ballast = target.Option{
	Name:    "ballast",
	About:   "on adds 1 MB a second to the log, in large entries that change nothing; full also starts the run near the end of a segment",
	Choices: []string{"off", "on", "full"},
}

const (
	ballastGap   = 50 * time.Millisecond
	ballastBytes = 50_000
	// A segment has 64 million bytes.
	segmentFillers, fillerBytes = 610, 100_000
)

var ballastValue = strings.Repeat("b", fillerBytes)

func (c *client) writeBallast(ctx context.Context, size int) error {
	_, err := c.etcd.Txn(ctx).If(never).Then(clientv3.OpPut("ballast", ballastValue[:size])).Commit()
	return err
}
