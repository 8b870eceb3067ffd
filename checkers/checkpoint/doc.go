// Package checkpoint checks that global checkpoints are consistent cuts, after
// Chandra, Suryavanshi and Yadav's Event-B model.
//
// Three anomalies are the model's invariants:
//
//   - inv16: a transaction joined the cut twice.
//   - inv18: the cut holds a transaction that was not applied, or whose stamp is not below the number.
//   - inv19: the cut lacks a transaction whose stamp is below the number.
//
// The others are what a restore needs:
//
//   - different-cuts: two sites have different numbers or transactions for one checkpoint.
//   - not-closed: the cut holds a transaction, but not one whose write it read or replaced. A read
//     from a snapshot counts only if it shows a list's last append.
//   - wrong-state: the saved data is not a replay of the cut.
//   - partial-transaction: the saved data has only some of a transaction's writes.
//   - wrong-snapshot: what a site served as its checkpoint is not a replay of the cut with that
//     number, or the site has no such cut.
//
// If the target serves snapshots, the harness fetches each site's straight after that site's
// probe, when the live data has moved on. The history keeps up to 1 MiB of it, and a note counts
// any keys left out.
//
// The verdict is unknown if no checkpoint holds a transaction, or a site would not serve its snapshot.
package checkpoint
