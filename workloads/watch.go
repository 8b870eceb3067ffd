package workloads

import (
	"context"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/watch"
	"github.com/onecopy-harness/onecopy/internal/watchop"
)

// A WatchClient runs [Watch]. It has at most one watch open, on all keys. See also [SelectiveWatchClient].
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

// A SelectiveWatchClient is a [WatchClient] that can do more, and is then asked to.
type SelectiveWatchClient interface {
	// OpenSelectiveWatch is OpenWatch for only some events, or for events with their origins.
	OpenSelectiveWatch(ctx context.Context, from int64, selection WatchSelection) (revision int64, err error)
	// ReadKeysAt is ReadKeys as of an earlier revision. It should [Fail] if the node does not have that one.
	ReadKeysAt(ctx context.Context, revision int64) (keys []WatchChange, err error)
}

// A WatchSelection is what a selective watch asks for.
type WatchSelection struct {
	// Keys has the lowest and the highest key to watch, or is nil for all.
	Keys              *[2]int64
	NoPuts, NoDeletes bool
	// Origins asks for [WatchMessage.Origins].
	Origins bool
}

// A WatchOrigin is what an event says of its key's past. Leave out what the store does not tell.
type WatchOrigin struct {
	// Created is the revision of the key's first put since it was last deleted.
	Created int64
	// PreviousRevision and PreviousValue are of the put that the event replaced.
	PreviousRevision, PreviousValue int64
}

// A WatchChange puts a value at a key, or deletes the key. In a request it has no Revision.
type WatchChange struct {
	Revision, Key, Value int64
	Deleted              bool
}

// A WatchMessage is one response on a watch. It has events, progress or a compaction.
type WatchMessage struct {
	Events []WatchChange
	// Origins has one for each event, or is nil.
	Origins []WatchOrigin
	// Progress promises that every event up to that revision has been delivered.
	Progress int64
	// Compacted ends the watch, and is the oldest revision from which another can start.
	Compacted int64
}

// Watch puts and deletes keys in a store with revisions. Its watchers start in the past, the present
// or the future, stall, reconnect and ask for progress, and each must see an unbroken stretch of the writes.
func Watch() Workload {
	return withSessions(Workload{
		Name:  "watch",
		About: "puts and deletes with revisions, and watchers that stream them",
		Bind:  bind(invokeWatch),
		Checkers: func(levels []isolation.Level) []checkers.Checker {
			return []checkers.Checker{watch.Checker{ReadsMayLag: !slices.ContainsFunc(levels, isolation.Level.KeepsRealTime)}}
		},
		ReadOnly: []string{"read", "watch", "next", "progress"},
		Answer:   answerWatch,
		Probe: func(n int) Op {
			return Op{"write", watchop.Write{Changes: []watchop.Change{{Key: integer(probeKey(n))}}}.Value()}
		},
		Final: readOnce,
	}, newWatchSessions)
}
