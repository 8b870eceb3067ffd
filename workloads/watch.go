package workloads

import (
	"cmp"
	"context"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers/watch"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A WatchClient runs [Watch]. It has at most one watch open, on all keys.
type WatchClient interface {
	// WriteChanges makes changes to different keys, as one revision. It returns the keys whose
	// delete found nothing. If that leaves no change, the revision is the current one, or 0.
	WriteChanges(ctx context.Context, changes []WatchChange) (revision int64, absent []int64, err error)
	// OpenWatch replaces the client's watch with one that starts at a revision, or at the present
	// if that is 0. It returns the node's revision, after which a watch from the present misses nothing.
	OpenWatch(ctx context.Context, from int64) (revision int64, err error)
	// NextMessages takes up to most messages from the watch, and waits only briefly for one. With no watch it returns
	// none. It must neither read ahead nor resume a broken watch, and may only [Fail] if it has taken no message.
	NextMessages(ctx context.Context, most int) ([]WatchMessage, error)
	// RequestProgress asks for a progress notice, and does not wait for it. With no watch it does nothing.
	RequestProgress(ctx context.Context) error
	// ReadKeys returns the last put of every key that exists at one revision, in any order.
	ReadKeys(ctx context.Context) (revision int64, keys []WatchChange, err error)
}

// A WatchChange puts a value at a key, or deletes the key. In a request it has no Revision.
type WatchChange struct {
	Revision, Key, Value int64
	Deleted              bool
}

// A WatchMessage is one response on a watch. It has one of its fields.
type WatchMessage struct {
	Events []WatchChange
	// Progress promises that every event up to that revision has been delivered.
	Progress int64
	// Compacted ends the watch, and is the oldest revision from which another can start.
	Compacted int64
}

// Watch puts and deletes keys in a store with revisions. Its watchers start in the past, the present
// or the future, stall, reconnect and ask for progress, and each must see an unbroken stretch of the writes.
func Watch() Workload {
	return withSessions(Workload{
		Name:     "watch",
		About:    "puts and deletes with revisions, and watchers that stream them",
		Bind:     bind(invokeWatch),
		Checkers: always(watch.Checker{}),
		ReadOnly: []string{"read", "watch", "next", "progress"},
		Answer:   answerWatch,
		Probe: func(n int) Op {
			return Op{"write", watchop.Write{Changes: []watchop.Change{{Key: integer(probeKey(n))}}}.Value()}
		},
		Final: readOnce,
	}, newWatchSessions)
}

func invokeWatch(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	switch op.F {
	case "write":
		return invokeWrite(ctx, client, op)
	case "watch":
		from, err := watchop.DecodeWatch(op.Value)
		if err != nil {
			return op.Value, Failf("a watch needs %w", err)
		}
		revision, err := client.OpenWatch(ctx, from)
		return watchop.Watching(from, revision), err
	case "next":
		messages, err := client.NextMessages(ctx, int(integer(op.Value)))
		encoded := make([]watchop.Message, len(messages))
		for i, m := range messages {
			encoded[i] = watchop.Message{Events: eventsOf(m.Events), Progress: m.Progress, Compacted: m.Compacted}
		}
		return watchop.Messages(encoded), err
	case "progress":
		return op.Value, client.RequestProgress(ctx)
	case "read":
		revision, keys, err := client.ReadKeys(ctx)
		return watchop.Read{Revision: revision, Keys: eventsOf(keys)}.Value(), err
	}
	return op.Value, Failf("the workload watch has no operation %q", op.F)
}

func invokeWrite(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	asked, err := watchop.DecodeWrite(op.Value)
	if err != nil {
		return op.Value, Failf("a write needs %w", err)
	}
	changes := make([]WatchChange, len(asked))
	for i, change := range asked {
		changes[i] = WatchChange{Key: change.Key, Value: change.Value, Deleted: change.Deleted}
	}
	revision, absent, err := client.WriteChanges(ctx, changes)
	made := slices.DeleteFunc(asked, func(change watchop.Change) bool { return slices.Contains(absent, change.Key) })
	return watchop.Write{Revision: revision, Changes: made}.Value(), err
}

func eventsOf(changes []WatchChange) []watchop.Event {
	events := make([]watchop.Event, len(changes))
	for i, c := range changes {
		events[i] = watchop.Event{Revision: c.Revision, Change: watchop.Change{Key: c.Key, Value: c.Value, Deleted: c.Deleted}}
	}
	return events
}

func answerWatch(op Op, answer history.Value) (history.Value, error) {
	value, shape := respellWatch(op, answer)
	if shape != nil {
		return answer, misfit(answer, shape.Error())
	}
	return value, nil
}

// respellWatch gives an answer one spelling, so that replicas can be compared. Its error is the shape that was needed.
func respellWatch(op Op, answer history.Value) (history.Value, error) {
	switch op.F {
	case "write":
		asked, _ := watchop.DecodeWrite(op.Value) // the checker refuses a malformed request
		written, err := watchop.DecodeWritten(asked, answer)
		return written.Value(), err
	case "watch":
		from, _ := watchop.DecodeWatch(op.Value)
		revision, err := watchop.DecodeWatching(answer)
		return watchop.Watching(from, revision), err
	case "next":
		messages, err := watchop.DecodeMessages(answer)
		return watchop.Messages(messages), err
	case "read":
		read, err := watchop.DecodeRead(answer)
		slices.SortStableFunc(read.Keys, func(a, b watchop.Event) int { return cmp.Compare(a.Key, b.Key) })
		return read.Value(), err
	}
	return op.Value, nil
}
