package isolation

import "slices"

// A Level is a consistency model, under Elle's name for it.
type Level string

// The levels, from weak to strong.
const (
	ReadUncommitted                Level = "read-uncommitted"
	StrongSessionReadUncommitted   Level = "strong-session-read-uncommitted"
	StrongReadUncommitted          Level = "strong-read-uncommitted"
	ReadCommitted                  Level = "read-committed"
	StrongSessionReadCommitted     Level = "strong-session-read-committed"
	StrongReadCommitted            Level = "strong-read-committed"
	CursorStability                Level = "cursor-stability"
	MonotonicAtomicView            Level = "monotonic-atomic-view"
	ReadAtomic                     Level = "read-atomic"
	StrongSessionReadAtomic        Level = "strong-session-read-atomic"
	Causal                         Level = "causal"
	SnapshotIsolation              Level = "snapshot-isolation"
	StrongSessionSnapshotIsolation Level = "strong-session-snapshot-isolation"
	StrongSnapshotIsolation        Level = "strong-snapshot-isolation"
	RepeatableRead                 Level = "repeatable-read"
	Serializable                   Level = "serializable"
	StrongSessionSerializable      Level = "strong-session-serializable"
	StrictSerializable             Level = "strict-serializable"
)

// A strength is what a level demands of reads and writes. Each includes those before it.
type strength uint8

const (
	uncommitted strength = iota
	committed
	monotonic
	atomic
	causal
	snapshot
	serial
)

// An ordering is which order of the clients a level must also keep.
type ordering uint8

const (
	anyOrder ordering = iota
	sessionOrder
	realtimeOrder
)

// A rule is the meaning of a level.
type rule struct {
	strength strength
	ordering ordering
	// cursors adds, below snapshot isolation, that no write comes between a transaction's read of a key and its own write.
	cursors bool
	// phantoms lets a scan miss any row but its transaction's own.
	phantoms bool
}

type namedRule struct {
	level Level
	rule
}

var rules = []namedRule{
	{ReadUncommitted, rule{strength: uncommitted}},
	{StrongSessionReadUncommitted, rule{strength: uncommitted, ordering: sessionOrder}},
	{StrongReadUncommitted, rule{strength: uncommitted, ordering: realtimeOrder}},
	{ReadCommitted, rule{strength: committed}},
	{StrongSessionReadCommitted, rule{strength: committed, ordering: sessionOrder}},
	{StrongReadCommitted, rule{strength: committed, ordering: realtimeOrder}},
	{CursorStability, rule{strength: committed, cursors: true}},
	{MonotonicAtomicView, rule{strength: monotonic}},
	{ReadAtomic, rule{strength: atomic}},
	{StrongSessionReadAtomic, rule{strength: atomic, ordering: sessionOrder}},
	{Causal, rule{strength: causal, ordering: sessionOrder}},
	{SnapshotIsolation, rule{strength: snapshot}},
	{StrongSessionSnapshotIsolation, rule{strength: snapshot, ordering: sessionOrder}},
	{StrongSnapshotIsolation, rule{strength: snapshot, ordering: realtimeOrder}},
	{RepeatableRead, rule{strength: serial, phantoms: true}},
	{Serializable, rule{strength: serial}},
	{StrongSessionSerializable, rule{strength: serial, ordering: sessionOrder}},
	{StrictSerializable, rule{strength: serial, ordering: realtimeOrder}},
}

// Levels returns every level, from weak to strong.
func Levels() []Level {
	levels := make([]Level, len(rules))
	for i, r := range rules {
		levels[i] = r.level
	}
	return levels
}

// KeepsRealTime reports whether the level makes a transaction see those that finished before it began.
func (l Level) KeepsRealTime() bool {
	r, _ := findRule(string(l))
	return r.ordering == realtimeOrder
}

// implies reports whether every history that meets r also meets other.
//
// The strengths form a chain, since each keeps the demands of the one below and adds one: no dirty write; no dirty
// read; all the writes of a transaction once one is seen; those from the reader's start; those of its whole causal
// past; one prefix of one order, with no concurrent writer of a key; and a prefix that ends just before the reader.
// An ordering only adds edges that the order must keep, and real time contains each session's order. Cursor stability
// is off the chain, and holds wherever lost updates are forbidden. So is repeatable read, which is serializable on
// items and demands nothing of scans beyond committed rows. Of the levels that judge scans, that leaves it those two.
func (r rule) implies(other rule) bool {
	if r.phantoms && !other.phantoms {
		// Every level from monotonic atomic view on makes some demand of scans.
		r = rule{strength: committed, cursors: true}
	}
	return r.strength >= other.strength && r.ordering >= other.ordering && (r.forbidsLostUpdates() || !other.cursors)
}

// forbidsLostUpdates is true of the levels at which no write may come between a transaction's read of a key and
// its own write to it.
func (r rule) forbidsLostUpdates() bool { return r.cursors || r.strength >= snapshot }

// isVisibilityLevel is true of the levels which say that a transaction that has seen another must see its writes.
func (r rule) isVisibilityLevel() bool { return r.strength > committed && r.strength < snapshot }

// strongestWithin returns the strongest level that a rule implies.
func strongestWithin(r rule) namedRule {
	for _, named := range slices.Backward(rules[1:]) {
		if r.implies(named.rule) {
			return named
		}
	}
	return rules[0]
}

// dependencies returns the kinds of edge that the level's order must keep.
func (r rule) dependencies() kind {
	kinds := ww
	if r.strength >= committed {
		kinds |= wr | uncertain
	}
	if r.strength >= snapshot {
		kinds |= rw | viaHub
	}
	if r.forbidsLostUpdates() {
		kinds |= implied
	}
	if r.ordering >= sessionOrder {
		kinds |= session
	}
	if r.ordering >= realtimeOrder {
		kinds |= realtime
	}
	return kinds
}

// Anomalies that need no cycle.
const (
	garbageRead       = "garbage-read"
	futureRead        = "future-read"
	duplicateElements = "duplicate-elements"
	duplicateRow      = "duplicate-row"
	strayRow          = "stray-row"
	abortedRead       = "G1a"
	intermediateRead  = "G1b"
	dirtyUpdate       = "dirty-update"
	incompatibleOrder = "incompatible-order"
	internalRead      = "internal"
	lostUpdate        = "lost-update"
	cursorCycle       = "G-cursor"
	vanishedTxn       = "OTV"
	fracturedRead     = "fractured-read"
	causalityGap      = "causality-violation"
)

// forbiddenFrom is the weakest strength that forbids each of them.
var forbiddenFrom = map[string]strength{
	garbageRead:       uncommitted,
	futureRead:        uncommitted,
	duplicateElements: uncommitted,
	duplicateRow:      uncommitted,
	strayRow:          uncommitted,
	abortedRead:       committed,
	intermediateRead:  committed,
	dirtyUpdate:       committed,
	incompatibleOrder: committed,
	internalRead:      atomic,
	lostUpdate:        snapshot,
}
