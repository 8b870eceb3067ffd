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
	{Anomaly: "duplicate-revision", Text: "No two writes that change something may have the same revision."},
	{Anomaly: "stale-revision", Text: "A write must get a later revision than any that a client had been told of before it began."},
	{Anomaly: "wrong-revision", Text: "A change must have one revision, whoever reports it."},
	{Anomaly: "phantom-event", Text: "Every event must come from a write that was acknowledged, or that may have happened."},
	{Anomaly: "failed-write-event", Text: "A write that failed must leave no event."},
	{Anomaly: "wrong-read", Text: "A read must have each key as the last change up to the read's revision left it."},
}
