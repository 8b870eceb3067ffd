package mido2pl

import "github.com/onecopy-harness/onecopy/internal/model"

var meanings = []model.Meaning{
	{Anomaly: "property-1", Text: "A transaction's statuses at a site must follow MidO2PL's automaton."},
	{Anomaly: "property-2", Text: "The statuses of a transaction at different sites must agree."},
	{Anomaly: "lemma-1", Text: "A transaction that commits anywhere must commit everywhere."},
	{Anomaly: "lemma-2", Text: "A transaction that its master aborts must be aborted wherever it went."},
	{Anomaly: "lemma-3", Text: "A commit must follow a ready from every site."},
	{Anomaly: "theorem-1", Text: "The sites must agree on the order of conflicting transactions."},
	{Anomaly: "snapshot-read", Text: "A read from a snapshot must see the writes up to its stamp, and no others."},
}
