package watch

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "event-out-of-order", Text: "Ordered: a watch must deliver events by revision, and those of one write in the order of its request."},
	{Anomaly: "duplicate-event", Text: "Unique: a watch must never deliver an event twice."},
	{Anomaly: "missed-event", Text: "Complete: a watch must not skip an event between two that it delivers."},
	{Anomaly: "split-revision", Text: "Atomic: all the events of a revision must come in one message."},
	{Anomaly: "missed-start", Text: "Resumable: a watch must begin with the first event at or after its revision, or say that this was compacted."},
	{Anomaly: "event-before-start", Text: "Resumable: a watch must deliver nothing older than the revision that it was asked for."},
	{Anomaly: "early-progress", Text: "A progress notice promises that every event up to its revision has been delivered."},
	{Anomaly: "progress-goes-back", Text: "A progress notice must not be below an earlier notice or event, or a watcher that resumed after it would get events twice."},
	{Anomaly: "silent-watch", Text: "A watch that stays open on a healthy node must in the end deliver what it owes."},
	{Anomaly: "false-compaction", Text: "A compaction may end only a watch that needs a revision which it removed."},
	{Anomaly: "unwanted-event", Text: "A watch must deliver only the keys and the kinds of change that it was asked for."},
	{Anomaly: "wrong-previous", Text: "The previous value that an event gives must be the one that it replaced."},
	{Anomaly: "wrong-creation", Text: "A key's creation revision must be that of its first put since it was last deleted."},
	{Anomaly: "duplicate-revision", Text: "No two writes that change something may have the same revision."},
	{Anomaly: "stale-revision", Text: "A write must get a later revision than any that a client had been told of before it began."},
	{Anomaly: "wrong-revision", Text: "A change must have one revision, whoever reports it."},
	{Anomaly: "phantom-event", Text: "Every event must come from a write that was acknowledged, or that may have happened."},
	{Anomaly: "failed-write-event", Text: "A write that failed must leave no event."},
	{Anomaly: "wrong-read", Text: "A read must have each key as the last change up to the read's revision left it."},
	{Anomaly: "stale-read", Text: "A read must not be older than what a client had been told before it began."},
}
