package kafka

import (
	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// meanings are not lent, since transactions and replicas have some of these names in another sense.
var meanings = []model.Meaning{
	{Anomaly: "lost-write", Text: "A message that was acknowledged or polled must stay in the log."},
	{Anomaly: "unseen", Text: "The final polls must return every acknowledged message."},
	{Anomaly: "duplicate", Text: "A message that was sent once must have one offset."},
	{Anomaly: "inconsistent-offsets", Text: "All sends and polls must agree on the message at an offset."},
	{Anomaly: "G1a", Text: "Aborted read: a consumer got a message whose send had failed."},
	{Anomaly: "G0", Text: "Write cycle: the sends of transactions interleave, so that no order of the transactions gives the logs."},
	{Anomaly: "G1c", Text: "Circular information flow: transactions each depend on a message of another, in a circle."},
	{Anomaly: "precommitted-read", Text: "A poll must not return a message before its transaction commits, even to that transaction."},
	{Anomaly: "int-nonmonotonic-send", Text: "The offsets of one transaction's sends to a key must rise."},
	{Anomaly: "int-send-skip", Text: "No other message may come between two that an isolated transaction sends to a key."},
	{Anomaly: "garbage-read", Text: "A log must hold only what was sent to it."},
	{Anomaly: "G1c-realtime", Text: "A consumer got a message before its send began."},
	{Anomaly: "poll-skip", Text: "A poll must go on from where its consumer stood. This one left messages out."},
	{Anomaly: "nonmonotonic-poll", Text: "A poll must go on from where its consumer stood. This one went back."},
	{Anomaly: "int-poll-skip", Text: "One answer must have consecutive messages of the log. Offsets may have gaps, but this gap held a message."},
	{Anomaly: "int-nonmonotonic-poll", Text: "The offsets in one answer must rise."},
	{Anomaly: "nonmonotonic-send", Text: "The offsets of one process's sends to a key must rise."},
	{Anomaly: "G0-realtime", Text: "A send that begins after another was acknowledged must get a higher offset."},
	ending.DataGone,
}
