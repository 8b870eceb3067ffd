package replication

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "Inv-1", Text: "An object that no transaction holds must have the one-copy value."},
	{Anomaly: "Inv-3", Text: "Conflicting transactions must never be active together at a site."},
	{Anomaly: "Inv-6", Text: "A site may abort only a transaction that its coordinator does not commit."},
	{Anomaly: "Inv-7", Text: "A site may commit only after its coordinator has."},
}
