package workloads

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

func invokeWatch(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	switch op.F {
	case "write":
		return invokeWrite(ctx, client, op)
	case "watch":
		return invokeOpenWatch(ctx, client, op)
	case "next":
		return invokeNext(ctx, client, op)
	case "progress":
		return op.Value, client.RequestProgress(ctx)
	case "read":
		return invokeReadKeys(ctx, client, op)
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

func invokeOpenWatch(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	asked, err := watchop.DecodeWatch(op.Value)
	if err != nil {
		return op.Value, Failf("a watch needs %w", err)
	}
	selective, isSelective := client.(SelectiveWatchClient)
	answer := watchop.Watching{Selective: isSelective}
	switch {
	case !asked.IsSelective():
		answer.Revision, err = client.OpenWatch(ctx, asked.From)
	case !isSelective:
		err = Failf("this watch needs a SelectiveWatchClient")
	default:
		selection := WatchSelection{NoPuts: asked.NoPuts, NoDeletes: asked.NoDeletes, Origins: asked.Origins}
		if asked.IsRange {
			selection.Keys = &[2]int64{asked.Lowest, asked.Highest}
		}
		answer.Revision, err = selective.OpenSelectiveWatch(ctx, asked.From, selection)
	}
	return asked.Answer(answer), err
}

func invokeNext(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	messages, err := client.NextMessages(ctx, int(integer(op.Value)))
	encoded := make([]watchop.Message, len(messages))
	for i, m := range messages {
		if len(m.Origins) != 0 && len(m.Origins) != len(m.Events) {
			return op.Value, fmt.Errorf("a message has %d origins for %d events", len(m.Origins), len(m.Events))
		}
		encoded[i] = watchop.Message{Events: eventsOf(m.Events), Origins: originsOf(m), Progress: m.Progress, Compacted: m.Compacted}
	}
	return watchop.Messages(encoded), err
}

func invokeReadKeys(ctx context.Context, client WatchClient, op Op) (history.Value, error) {
	revision, err := watchop.DecodeReadAt(op.Value)
	selective, isSelective := client.(SelectiveWatchClient)
	var keys []WatchChange
	switch {
	case err != nil:
		err = Failf("a read needs %w", err)
	case revision == 0:
		revision, keys, err = client.ReadKeys(ctx)
	case !isSelective:
		err = Failf("this read needs a SelectiveWatchClient")
	default:
		keys, err = selective.ReadKeysAt(ctx, revision)
	}
	return watchop.Read{Revision: revision, Keys: eventsOf(keys)}.Value(), err
}

func eventsOf(changes []WatchChange) []watchop.Event {
	events := make([]watchop.Event, len(changes))
	for i, c := range changes {
		events[i] = watchop.Event{Revision: c.Revision, Change: watchop.Change{Key: c.Key, Value: c.Value, Deleted: c.Deleted}}
	}
	return events
}

func originsOf(m WatchMessage) (origins []watchop.Origin) {
	for i, o := range m.Origins {
		origin := watchop.Origin{Created: o.Created}
		if o.PreviousRevision != 0 {
			origin.Previous = watchop.Event{Revision: o.PreviousRevision, Change: watchop.Change{Key: m.Events[i].Key, Value: o.PreviousValue}}
		}
		origins = append(origins, origin)
	}
	return origins
}

func answerWatch(op Op, answer history.Value) (history.Value, error) {
	value, shape := respellWatch(op, answer)
	if shape != nil {
		return answer, misfit(answer, shape.Error())
	}
	return value, nil
}

// respellWatch gives an answer one spelling, so that replicas can be compared. Its error is the shape that was needed.
// It passes over a malformed request, which the checker refuses.
func respellWatch(op Op, answer history.Value) (history.Value, error) {
	switch op.F {
	case "write":
		asked, _ := watchop.DecodeWrite(op.Value)
		written, err := watchop.DecodeWritten(asked, answer)
		return written.Value(), err
	case "watch":
		asked, _ := watchop.DecodeWatch(op.Value)
		watching, err := watchop.DecodeWatching(answer)
		if err == nil && asked.IsSelective() && !watching.Selective {
			err = errors.New("a map whose selective is true, to show that the client has heeded the whole request")
		}
		return asked.Answer(watching), err
	case "next":
		messages, err := watchop.DecodeMessages(answer)
		return watchop.Messages(messages), err
	case "read":
		at, _ := watchop.DecodeReadAt(op.Value)
		read, err := watchop.DecodeRead(answer)
		if err == nil && at != 0 && read.Revision != at {
			err = errors.New("a map with the revision that was asked for")
		}
		slices.SortStableFunc(read.Keys, func(a, b watchop.Event) int { return cmp.Compare(a.Key, b.Key) })
		return read.Value(), err
	}
	return op.Value, nil
}
