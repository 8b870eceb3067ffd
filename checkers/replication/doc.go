// Package replication checks the gluing invariants that tie the replicas of a
// read-anywhere, write-everywhere database to one copy, from Yadav and Butler's
// Event-B model.
//
// The anomalies have the invariants' names:
//
//   - Inv-1: a key that was free did not have the one-copy value, a site read a key that another
//     transaction held, a commit was not applied, or sites applied a key's writes in different orders.
//   - Inv-3: two transactions held the same key at a site. Every lock counts as exclusive.
//   - Inv-6: a site aborted what the coordinator committed.
//   - Inv-7: a site committed without having heard that the coordinator had.
//
// Inv-2, 4, 5, 8 and 9 support the proof of Inv-1, and have no check of their own.
package replication
