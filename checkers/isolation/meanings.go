package isolation

import "github.com/onecopy-harness/onecopy/internal/model"

var anomalyMeanings = []model.Meaning{
	{Anomaly: "G0", Text: "Write cycle: transactions overwrote each other in a circle."},
	{Anomaly: "G1a", Text: "Aborted read: a transaction saw a write that was never committed."},
	{Anomaly: "G1b", Text: "Intermediate read: a transaction saw a value that its writer then replaced."},
	{Anomaly: "G1c", Text: "Circular information flow: transactions each saw the other's writes."},
	{Anomaly: "G-single", Text: "Read skew or a stale read: a transaction missed a write that had to come before it."},
	{Anomaly: "G-nonadjacent", Text: "Long fork: readers saw writes in different orders."},
	{Anomaly: "G-cursor", Text: "Lost update: another write came between a transaction's read of a key and its own write."},
	{Anomaly: "OTV", Text: "Observed transaction vanishes: a transaction saw one of another's writes, and then missed one."},
	{Anomaly: "fractured-read", Text: "A transaction missed a write of one that it had seen."},
	{Anomaly: "G2-item", Text: "Write skew: transactions each missed the other's write."},
	{Anomaly: "G2", Text: "Phantom: transactions each missed the other's insert, and it takes a scan to show it."},
	{Anomaly: "stray-row", Text: "A scan returned a row from outside its range."},
	{Anomaly: "duplicate-row", Text: "A scan returned a row twice."},
	{Anomaly: "internal", Text: "A transaction's reads disagree with its own earlier reads or writes."},
}
