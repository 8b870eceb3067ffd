package drive

import (
	"context"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
)

// snapshotRoom keeps a long run's snapshot far below the limit on a line of the history.
const snapshotRoom = 1 << 20

// recordSnapshot records the checkpoint that a node serves. Straight after a
// write at that node is the time for it: the live data then differs from the checkpoint.
func (r *Run) recordSnapshot(ctx context.Context, node target.Endpoint, patient bool) (done bool) {
	snapshotter, ok := ability.Of[target.Snapshotter](r.Target)
	if !ok {
		return true
	}
	op := history.Op{Type: history.Info, Process: history.Nemesis(), F: history.FSnapshot, Node: node.Name}
	deadline := r.Scheduler.Now()
	if patient {
		deadline += r.Spec.Grace
	}
	err := r.retry(ctx, deadline, steadily, func() error {
		var served history.Value
		err := r.ask(ctx, func(ctx context.Context) error {
			number, pairs, err := snapshotter.Snapshot(ctx, node)
			served = describeSnapshot(number, pairs)
			return err
		})
		if err == nil {
			op.Value = served
		}
		return err
	})
	if err != nil && !patient {
		return false
	}
	if err != nil {
		op.Error = history.String(err.Error())
	}
	if ctx.Err() == nil {
		r.Recorder.Record(&op)
	}
	return true
}

// describeSnapshot keeps the last pairs that there is room for, since workloads move on to ever higher keys.
func describeSnapshot(number int64, pairs []history.Value) history.Value {
	omitted := len(pairs)
	for room := snapshotRoom; omitted > 0 && pairs[omitted-1].Size() <= room; omitted-- {
		room -= pairs[omitted-1].Size()
	}
	return history.Map(
		history.String("checkpoint"), history.Int(number), // a nemesis line with a "number" is a fault
		history.String("data"), history.Vector(pairs[omitted:]...),
		history.String("omitted"), history.Int(int64(omitted)),
	)
}
