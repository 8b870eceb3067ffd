// Package isolation checks transactional histories against isolation levels,
// from read-uncommitted to strict-serializable.
//
// It is exact, except at read uncommitted when two reads of a list are incompatible (listModel). Known dependencies
// between transactions form a graph, and a cycle that the level forbids is a violation. Where reads leave the order of
// writes open, a search settles it. A pass at snapshot isolation or above comes with a certificate, which package
// certificate replays before it is believed.
//
// # The problem
//
// Adya defines the levels on a graph of the committed transactions, with three kinds of edge from T to U:
//
//	ww  U wrote the version of a key that follows T's
//	wr  U read T's version
//	rw  U wrote the version that follows the one that T read: an anti-dependency
//
// Read uncommitted forbids a cycle of ww edges, read committed one of ww and wr edges, and serializability any cycle.
// Snapshot isolation forbids each cycle that does not have two rw edges in a row, as Cerone and Gotsman showed.
// The strong-session levels add an edge from each transaction to its process's later ones, and the strong or strict
// levels add one to each transaction that began after it ended.
//
// The ww and rw edges depend on the order of each key's versions, which a client cannot see. So the question is
// whether some version order gives a graph without a forbidden cycle. As in Elle, each value is written to a key only
// once, so that a read names its writer, and a read of a list also shows the order of the appends in it. A register
// shows much less, and there the question is NP-complete for serializability (Papadimitriou) and for snapshot
// isolation (Biswas and Enea).
//
// # The steps
//
//  1. Number the transactions, micro-operations, keys and values (extract.go, range_extract.go).
//  2. Trace each read to its write (list_reads.go, register.go, range_reads.go). This shows which info transactions
//     committed, and finds the anomalies that need no cycle, such as the read of a failed write (direct.go).
//  3. Add the edges that hold in every version order that is still possible (list_deps.go, register.go,
//     range_deps.go), and those of session and real-time order (client_order.go). The writes whose order remains open
//     are grouped into write chains (analysis.go). One graph serves all levels, since each edge is labelled with what
//     it assumes (graph.go).
//  4. Take the levels from strong to weak (level_solver.go, decide.go). For each, sort the edges whose assumptions it
//     makes (level.go, view.go). A cycle is a violation.
//  5. From monotonic atomic view to causal consistency, add the write orders that the reads force, and sort once more
//     (visibility.go). This is Biswas and Enea's polynomial check.
//  6. At snapshot isolation and above, and at cursor stability, search for an order of each key's write chains
//     (search.go). The known edges and the open choices form a polygraph, as in Cobra and PolySI. The search is a
//     small SAT solver that learns from conflicts (learn.go), and detects cycles by keeping a topological order up
//     to date (incremental_order.go).
//  7. For a violation, find a short cycle (witness.go) or a case split (cases.go), and put it into words (explain.go).
//     For a pass at snapshot isolation or above, replay the order that was found (verdict.go).
//
// # An example
//
// Three transactions on the registers x and y are checked for serializability:
//
//	A  writes x=1 and y=1
//	B  writes x=2 and y=2
//	C  reads x=1 and y=2
//
// The known edges are A -wr-> C and B -wr-> C. They have no cycle, so the search must order each key's writes.
//
// If A's x comes before B's, then C read a version that B replaced, and C -rw-> B closes a cycle with B -wr-> C. So
// B's x comes first, which adds B -ww-> A. In the same way, A's y must come before B's, which adds A -ww-> B. Those
// two edges form a cycle, and no choice is left, so the history is not serializable. The witness is this case split.
//
// Had x and y been lists, and had some transaction read x as [1 2], the edge C -rw-> B would have been known, and
// step 4 would have found the cycle without a search.
//
// # Why no answer is lost
//
// The full argument for each shortcut stands beside the function or type that is named.
//
// In building the graph:
//
//   - An info transaction counts as committed only if one of its writes was read. Removing any other from a valid
//     order changes no read (analysis.isCommitted).
//   - A list's longest read gives its version order, and an append that it lacks comes after all that it has, since
//     a list only grows (listModel).
//   - Only a transaction's first read of a list or a register gives an rw edge. A later one that differs is an
//     anomaly already at every level that uses rw edges (isSnapshotRead).
//   - Writers that each read the version before are ordered as one chain, since a write between them would be a lost
//     update. The chain that starts from the initial state comes first (writeChain, registerModel.addDependencies).
//   - Session and real-time order fix the order of some chains, since the other order has a cycle (addSessionOrder,
//     addRealtimeOrder).
//   - Edges that follow by transitivity are left out, and dense sets of edges go through extra nodes, the hubs and
//     moments. Neither changes which transactions reach which (dependAll, rangeLinker, eachSessionEdge,
//     eachRealtimeEdge).
//
// In deciding a level:
//
//   - A pass carries over to the levels that it implies, and a violation to those that imply it (levelSolver.record).
//   - Levels that differ only in what the history has none of are decided once (effective).
//   - For snapshot isolation each transaction is split in two, which leaves exactly the forbidden cycles (view).
//   - The sort starts only from ok transactions, since every committed one leads to one (view.sort).
//   - Read committed and below need no search, nor do tables, nor lists except at snapshot isolation. Any
//     topological order then gives a valid version order (graph.begin).
//   - A visibility level requires only a session's last write of a key, since session order puts the others before
//     that one (requireSessionWrites, requireLatest). The walk of a causal past stops after the last read that it
//     could affect (walkSession, walkSessionRows).
//
// In the search:
//
//   - A pair of chains gets a variable only when the current order has it neither way round. An order that has every
//     pair one way round is a solution, whether the search chose it or not (search).
//   - Only neighbouring chains are compared, since "precedes" is transitive, and a key is looked at again only when
//     one of its transactions has moved (search.run, addEdges).
//   - Each learned clause follows from cycles by resolution, so it excludes no solution (learner).
//   - A look for a cycle stays between the ends of the new edge, since no path leaves that stretch of a topological
//     order (findAncestors).
//
// Three things give up work. A budget that runs out leaves a level undecided, in step 5 as well as in step 6. The
// search for a short witness has limits too, but it starts only when the verdict is known. [Checker.Fast] skips the
// search at snapshot isolation and above, so it can miss a violation, and its pass is reported as not proven.
package isolation
