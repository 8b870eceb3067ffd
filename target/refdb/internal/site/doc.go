// Package site is one site of the reference database, as a pure state machine.
//
// It implements five published documents. For each, this comment says where its events are in
// the code, which anomaly tests each of its properties, and where and why the code departs from it.
//
// All five assume reliable links, or leave messages out, and none models the recovery of a site.
// So throughout, a site resends and de-duplicates messages, and keeps its clocks, unacknowledged
// messages, votes and decisions on disk.
//
// # Causal broadcast
//
// Divakar Yadav and Michael Butler, "Application of Event B to Global Causal Ordering for Fault
// Tolerant Transactions". Its events are in package broadcast:
//
//	Send     Broadcast
//	Arrive   Receive, which holds back a message that is early
//	Receive  deliverable is the guard, and handOver the action
//
// The checker causal-delivery reports Inv-3 (only what was sent is received) as unsent-message,
// Inv-4 (no process receives its own message) as self-delivery, and Inv-6 (a message is received
// after all that precede it) as out-of-order. It builds the order to be transitive, as Inv-5
// demands, and reports causal-cycle if the events allow no such order. Inv-10 is about vector time
// stamps, which the checker does not trust: it derives the order from sends and deliveries. The
// other invariants only give the types of the model's variables.
//
// Departures:
//
//   - A sender keeps each message on disk, and resends it until every site has delivered it,
//     because links lose messages and sites crash. A receiver then need not save what it holds back.
//   - A receiver drops a message that its vector clock already counts, because resending makes
//     duplicates. The checker adds duplicate-delivery and lost-message for these two.
//
// # Replicated transactions
//
// Divakar Yadav and Michael Butler, "Rigorous Design of Fault-Tolerant Transactions for Replicated
// Database Systems using Event B". This is the protocol 2pc, in twophase.go and txn.go:
//
//	StartTran                            submit
//	ReadTran, IssueWriteTran             execute, once the keys are free
//	BeginSubTran                         vote, which calls lock
//	SiteCommitTx, SiteAbortTx            voteYes, and the no branch of vote
//	CommitWriteTran, AbortWriteTran      decideCommit, announceAbort
//	ExeCommitDecision, ExeAbortDecision  deliver, which calls commit or abort
//
// The checker replication tests its gluing invariants. The refinement as a whole says that the
// replicas behave as one database, which the checker isolation tests at strict-serializable.
//
// Departures:
//
//   - A transaction waits at a site only for younger ones, and otherwise the site votes no
//     (wait-die). The paper leaves deadlock to ordered delivery, but causal order does not rank two
//     concurrent requests, so each can hold a lock that the other needs.
//   - A transaction that has waited for [Patience] for its locks at its own site is refused,
//     because a lock can stay held for as long as a partition lasts.
//
// # Atomic commitment
//
// The TLA+ module ACP_SB, which specifies the protocol with simple broadcast from Ö. Babaoğlu and
// S. Toueg, "Non-Blocking Atomic Commitment", chapter 6 of "Distributed Systems" (Sape Mullender,
// editor, 1993). Its actions are in the same two files:
//
//	request                execute broadcasts prepare
//	sendVote, abortOnVote  vote, voteYes
//	getVote, makeDecision  countVote, decideCommit; deliver on a no
//	detectFault            expire
//	coordBroadcast         announceCommit, announceAbort
//	decide                 deliver
//	coordDie, parDie       the fault kill; resume is the recovery
//
// The checker atomic-commit tests AC1, AC2, AC4 and the safety half of AC3. The other half, that
// all decide if nothing fails, is the anomaly undecided of the checker liveness. AC5, that all who
// stay up decide, does not hold for this protocol, so the time blocked in doubt is only reported.
//
// Departures:
//
//   - A recorded time-out also justifies an abort under AC3. The module detects failures perfectly,
//     but a real coordinator cannot tell a dead site from a slow one.
//   - There is no abortOnTimeoutRequest. A participant learns of a transaction only from the
//     request, so before that it has nothing to abort.
//   - The coordinator aborts at the first no. The remaining votes cannot change the outcome, and
//     locks are freed sooner.
//   - A coordinator that restarts aborts its undecided transactions. A decision is logged before it
//     is sent, so no site can have heard one.
//   - A participant that restarts in doubt takes its locks again, and asks its peers to resend all
//     that it has not delivered. The decision stays in the coordinator's outbox until every site has
//     it, so there is no need for a query about one transaction, or a table of old ones.
//
// # MidO2PL
//
// J. E. Armendáriz, F. D. Muñoz-Escoí, J. R. Garitagoitia and J. R. González de Mendívil, "Design
// of a MidO2PL Database Replication Protocol in a Middleware Architecture", technical report
// ITI-ITE-05/09. Sections 3 and 4 are the protocol mido2pl, and section 5 is mido2pl-si. The
// checker mido2pl tests its properties.
//
// The statuses of Figure 2 keep their names, and its actions are methods in mido.go, so that
// begin_commit is beginCommit. The method work runs the operations of a remote write set. Priority
// is age on the Lamport clock, and then the site's number. The paper's local database is engine.go
// for locks, and replica.go for versions.
//
// The published rule for conflicts can deadlock, with three sites and no failure. t1, at site 1,
// has the highest priority and writes x and y. t2, at site 2, writes x, and t3, at site 3, writes
// y. Site 2 runs t3's write set and site 3 runs t2's. At each of them t1 then meets a remote
// transaction, so it is queued without aborting the local one. Site 1 queues t2 and t3 behind t1,
// and none of the three can get its last ready. [PublishedWoundRule] brings this back.
//
// Departures:
//
//   - To avoid that deadlock, each pass over the queue aborts a write set's local conflicts of lower
//     priority, even if it must go on waiting. A pass also follows begin_commit.
//   - A commit times out only if some site has not received the write set, which means that a site
//     is unreachable. A time-out on a write set that is queued would hide a deadlock.
//   - A local transaction is aborted if it is in a local deadlock, or is still waiting for a lock
//     after [Patience]. The paper leaves this to the local database, which we have to supply.
//   - A master that restarts aborts its undecided transactions, because read locks are lost in a
//     crash. Other sites take again the locks of the write sets that they answered ready to,
//     because ready is a promise.
//   - A ready is broadcast, and all but the master ignore it. Causal broadcast is the only channel,
//     and gives it its resending and its order.
//   - A site accepts a commit while the remote transaction is still blocked, and takes it through
//     pre_commit at once. The ready goes out when the write set has its locks, before it is applied,
//     so the commit can overtake it.
//   - A read-only transaction commits with no message, since it has no write set to send.
//   - mido2pl-si takes a snapshot at the horizon, the highest stamp at or below which nothing can
//     still commit at the site. Sites apply commits that do not conflict in different orders, so
//     readers of the latest state could see a long fork, which snapshot isolation forbids. The state
//     at the horizon is a prefix of one order, that of the stamps.
//   - mido2pl-si aborts a transaction if a version that it needs is gone, because old versions are
//     bounded and not saved. That happens when a transaction in doubt holds the horizon back, and
//     the site has restarted or the key has been written more than 64 times since.
//
// # Global checkpoints
//
// Girish Chandra, Raghuraj Suryavanshi and Divakar Yadav, "Formal Verification of Distributed
// Checkpointing using Event-B". The checker checkpoint tests its invariants, and its events are in
// checkpoint.go:
//
//	submission of a transaction or sub-transaction       record, at commit
//	broadcast of the request                             start
//	delivery of the request, local marking, reply        deliver, markLocally
//	delivery of a reply, broadcast of the global number  countReply
//	delivery of the number, final marking                deliver, finalise, markFinally
//
// Departures:
//
//   - A transaction is stamped at commit, from Lamport clocks carried on the votes, and not at
//     submission. Under locking, a transaction can wait and then read from one that was submitted
//     later, and the cut could then hold the reader without the writer. [SubmitTimestamps] shows it.
//   - The global number is the highest of all marks, and not of the replies alone. The initiator
//     commits transactions too, and its clock may be the highest.
//   - A site makes its final mark only once no transaction in doubt there can still commit below
//     the number, since such a one belongs in the cut. The checkpoint waits, and transactions never do.
//   - A stamp must be strictly below the number. The paper has < in its prose and in Inv18, and ≤ in
//     its guards and in Inv19, and one rule is needed.
//   - Any site can start a checkpoint, several can be open, and they survive a crash. The model has
//     one coordinator and one checkpoint, while a running system takes them again and again.
//
// # Storage
//
// The records are binary and private to disk.go. The first holds the format's version, the site's
// name, the cluster's names and the protocol.
//
// A site logs each commit until a checkpoint holds it. If checkpoints are off or over a second
// apart, it folds the log into one entry for each changed key, so the log has at most two entries
// a key and 256 more, unless a checkpoint is under way.
//
// The server keeps the records in bbolt. Pebble syncs a batch faster, but adds much to a cold
// build, which every first run from source would pay.
package site
