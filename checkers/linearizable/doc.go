// Package linearizable checks histories for linearizability: those of a register, a mutex
// or a key-value store with [Checker], and any other with [Custom] and a Porcupine model.
//
// # The problem
//
// A history is linearizable, as Herlihy and Wing defined it, if each operation can be given one instant between its
// invocation and its completion, so that one copy of the object, running the operations in the order of those
// instants, returns what the clients saw. Such an order is a linearization. Deciding whether one exists is
// NP-complete, even for a register.
//
// An ok operation must be in the linearization, and a failed one must not. An info, or indeterminate, operation is one
// whose client never learned the outcome. It may take effect once, at any time after its invocation, or never. It is
// therefore concurrent with the whole rest of the history, and a search that treats it like any other operation can
// double its work with each one. Most of this package exists to avoid that.
//
// # The steps
//
//  1. Split the history by key (layout.go, extract.go). Every operation becomes a move from one numbered value to
//     another (object.go). The keys are then checked apart, in turns of growing length (turns.go).
//  2. Sweep each key once for a read that nothing can explain (refute_reads.go, or refute_gets.go for a key with
//     appends). A sweep can only answer "invalid".
//  3. Let Porcupine look for a linearization (porcupine_search.go). It runs Wing and Gong's backtracking search, with
//     Lowe's cache of the configurations that it has visited. Only its answer "valid" is believed.
//  4. If it finds none, go through the completions in order, and keep the set of configurations that are possible
//     after each (frontier.go, configuration.go). This is Lowe's just-in-time linearization, done breadth first. It
//     can give either answer. It runs on the whole key and on short windows of it (decide.go, windows.go).
//  5. Cut a violation down to the operations that prove it (shorten.go), and put those into words and a picture
//     (witness.go, advice.go, visualize.go).
//
// Steps 3 and 4 share one model (stepper.go, and appends.go for strings), in which an info operation is not something
// to be ordered. From its invocation on it waits in a pool (info_pool.go), and it is used only when an ok operation
// needs a value that the object does not hold. There may be a choice of which to use, so a state keeps several
// alternatives (state.go).
//
// [Custom] knows nothing about its model's operations, so it has only the turns and Porcupine (custom_search.go).
//
// # An example
//
// These operations on one register run one after another:
//
//	A  info  write 1
//	B  info  cas 2 to 1
//	C  ok    write 2
//	D  ok    read 1
//	E  ok    write 3
//	F  ok    read 1
//
// A and B go into the pool, and C sets the value to 2. D needs 1, which either A or B could supply. The search uses B,
// which leads straight from 2 to 1, because A can do the same job later and B cannot do A's. F then uses A, so the
// history is valid, with the linearization C B D E A F.
//
// Had the history gone on with "write 4" and a third "read 1", the sweep would have refuted it without a search: the
// value 1 would have to be written three more times, and only two operations can write it.
//
// # Why no answer is lost
//
// Each shortcut is of one of three sorts. The full argument stands beside the function that is named.
//
// These are exact. If there is a linearization, there is one that they keep.
//
//   - Keys are checked apart, since a history is linearizable exactly when each object's part of it is. Herlihy and
//     Wing call this locality, and Horn and Kroening's P-compositionality extends it to partitions (decideAll).
//   - Failed operations, and info operations that change nothing, are left out, since no other operation can tell
//     whether they ran (object.add, and customSearch.step for a model of your own).
//   - An info operation is left out if no later operation could need its result (dropUnobservable).
//   - Info operations are used only just before the ok operation that needs them, and never in a loop of values.
//     Any others can be deleted from a linearization (stepper.step, eachRoute, withInfoOps).
//   - Info operations with the same move are counted and not told apart, since they never expire (infoPool).
//   - An info cas that leads straight to the needed value is used without trying other routes, since a linearization
//     that takes another route can swap the two (eachRoute).
//   - Only an antichain of alternatives and of configurations is kept. One that dominates another can go on in every
//     way that the other can (alternative.dominates, frontier.dominates).
//   - An operation is linearized only at a completion, since every instant can be moved up to the next (frontier).
//   - A read is linearized as soon as the object holds its value, since it changes nothing (linearizeReads).
//   - A write or an append that another write hides at once is not ordered, but marked optional (frontier.linearize).
//   - Strings that no later get starts with count as one, since only a put can follow them usefully (textID).
//   - Porcupine does not visit a configuration twice, and a window that has passed is not searched again, since what
//     can follow a configuration does not depend on how it was reached, and a window's verdict depends only on its
//     span (state.equal, searchWindow).
//
// These are relaxations. They accept every linearizable history and some others, so only "invalid" is believed.
//
//   - The sweeps test conditions that every linearization meets (refuteReads, refuteGets).
//   - A window forgets what came before and after it (window).
//   - One search lets each info operation take effect any number of times (unlimitedReuse).
//   - A witness drops and weakens operations, and is searched again after each change (shortener).
//
// These are restrictions. They may lose a linearization but cannot invent one, so only "valid" is believed.
//
//   - A search has a width, as a beam search does, which bounds what it keeps. A search that drops anything for that
//     reason is marked truncated, and if it fails it is run again with a larger width (window.decide).
//   - A search that runs out of steps, time or memory stops, and its failure counts as "unknown" (limits.go).
package linearizable
