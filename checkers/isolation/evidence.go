package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// This file finds the operations from which an order of two writes is known. Only a witness needs them.

func (a *analysis) written(write int32) history.Value { return a.values.values[a.mops[write].value] }

func (a *analysis) positionOf(m int32) int { return a.txns[a.mops[m].txn].Position() }

// placeIn returns where a list read has an append, or none.
func (a *analysis) placeIn(read, write int32) int32 {
	place := int32(0)
	for element := range a.lists[a.mops[read].value].Items() {
		if element == a.written(write) {
			return place
		}
		place++
	}
	return none
}

// shows reports whether a micro-operation is a read that returned a write.
func (a *analysis) shows(read, write int32) bool {
	switch {
	case a.mops[read].is(isWrite):
		return false
	case a.isList:
		return a.placeIn(read, write) != none
	}
	return a.mops[read].value == a.mops[write].value
}

// earliestRead returns the first read of a write's key to end, among those that show it and pass a test.
func (a *analysis) earliestRead(write int32, passes func(read int32) bool) int32 {
	best := int32(none)
	for _, m := range a.accesses(a.mops[write].key) {
		if (best == none || a.positionOf(m) < a.positionOf(best)) && a.shows(m, write) && passes(m) {
			best = m
		}
	}
	return best
}

// readThatOrders returns a read that has one append and, if it has the other at all, has that later.
func (a *analysis) readThatOrders(first, second int32) int32 {
	hasBoth := func(read int32) bool { return a.placeIn(read, first) < a.placeIn(read, second) }
	if a.direct.has(incompatibleOrder) {
		// Where reads disagree, that one lacks an append says less.
		if read := a.earliestRead(first, hasBoth); read != none {
			return read
		}
	}
	return a.earliestRead(first, func(read int32) bool { return hasBoth(read) || !a.shows(read, second) })
}

// updated returns the register write whose version a write's transaction had read, or initialState, or none.
func (a *analysis) updated(write int32) int32 {
	for m := a.firstMop[a.mops[write].txn]; m < write; m++ {
		if a.mops[m].key == a.mops[write].key && a.mops[m].is(isSnapshotRead) {
			return a.mops[m].link
		}
	}
	return none
}

// An orderEvidence is why a version of a register comes before another transaction's write.
type orderEvidence struct {
	// earlierAccess wrote or read a version before that transaction began. It is none if the updates start from
	// the initial state.
	earlierAccess int32
	// updates lead from there to the version in question. No other write can come between them.
	updates []int32
}

func (a *analysis) evidenceOf(s step) orderEvidence {
	version := s.fromMop
	if s.kind&rw != 0 {
		version = a.mops[s.fromMop].link
	}
	e := orderEvidence{earlierAccess: none}
	if version == a.updated(s.toMop) {
		return e
	}
	// The bound ends a circle of updates.
	for ; version >= 0 && len(e.updates) < len(a.accesses(a.mops[version].key)); version = a.updated(version) {
		e.earlierAccess = a.accessBefore(version, s)
		if e.earlierAccess != none {
			break
		}
		e.updates = append(e.updates, version)
	}
	slices.Reverse(e.updates)
	return e
}

// accessBefore returns a write or a read of a version that the step's order of clients puts before its target, or none.
func (a *analysis) accessBefore(version int32, s step) int32 {
	to := a.txns[s.to]
	if s.kind&realtime != 0 && finishesBefore(a.txns[a.mops[version].txn], to) {
		return version
	}
	if s.kind&session == 0 {
		return none
	}
	for _, m := range a.accesses(a.mops[version].key) {
		isAccess := m == version || a.mops[m].is(isSnapshotRead) && a.mops[m].link == version
		if isAccess && sameSessionBefore(a.txns[a.mops[m].txn], to) {
			return m
		}
	}
	return none
}
