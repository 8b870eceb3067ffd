package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// This file finds what a transaction must see for having read from another, or for following it in a session.

// requireReadAtomic makes each of a transaction's reads reflect the writes of all the transactions that it read
// from.
func (v *visibility) requireReadAtomic(b *budget) {
	readOfKey := filled(v.keys.len(), none)
	seenBy := filled(len(v.txns), none)
	var reads []int32
	for _, t := range v.finished {
		reads = reads[:0]
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			if v.mops[m].is(isSnapshotRead) {
				readOfKey[v.mops[m].key] = m
				reads = append(reads, m)
			}
		}
		// A read of a single key cannot be fractured. If it has one of a writer's writes to the key without the
		// last, that is an intermediate read or a cycle of ww edges, and has been found already.
		if len(reads) < 2 {
			continue
		}
		for _, read := range reads {
			for _, source := range v.sources(read) {
				writer := v.mops[source].txn
				// The first time that this writer was met, its writes were required of all the transaction's
				// reads.
				if seenBy[writer] == t {
					continue
				}
				seenBy[writer] = t
				v.requireWritesOf(writer, t, readOfKey)
				b.spend(1)
				if b.exhausted || v.missedRead != none {
					return
				}
			}
		}
	}
}

func (v *visibility) requireWritesOf(writer, reader int32, readOfKey []int32) {
	for write := v.firstMop[writer]; write < v.firstMop[writer+1]; write++ {
		read := readOfKey[v.mops[write].key]
		if v.mops[write].is(isLastWrite) && read != none && v.mops[read].txn == reader {
			v.require(read, write)
		}
	}
}

// requireMonotonicView makes each read reflect the writes of the transactions that its own had read from before
// it.
func (v *visibility) requireMonotonicView(b *budget) {
	// readBy marks the keys that the transaction accesses, and mustReflect has the writes that its next read of
	// each must reflect.
	readBy := filled(v.keys.len(), none)
	mustReflect := make([][]int32, v.keys.len())
	seenBy := filled(len(v.txns), none)
	see := func(t, writer int32) {
		seenBy[writer] = t
		for write := v.firstMop[writer]; write < v.firstMop[writer+1]; write++ {
			if key := v.mops[write].key; v.mops[write].is(isLastWrite) && readBy[key] == t {
				mustReflect[key] = append(mustReflect[key], write)
			}
		}
	}
	for _, t := range v.finished {
		seenBy[t] = t
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			key := v.mops[m].key
			readBy[key] = t
			mustReflect[key] = mustReflect[key][:0]
		}
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			if !v.countsAsSeeing(m) {
				continue
			}
			for _, write := range mustReflect[v.mops[m].key] {
				v.require(m, write)
			}
			for _, source := range v.sources(m) {
				if writer := v.mops[source].txn; seenBy[writer] != t {
					see(t, writer)
					b.spend(1)
				}
			}
		}
		if b.exhausted || v.missedRead != none {
			return
		}
	}
}

// requireSessionWrites makes each read reflect the last write of its key in its session. Session edges put the
// session's earlier writes before that one, so a read that reflects the last and misses an earlier one closes a
// cycle.
func (v *visibility) requireSessionWrites() {
	type sessionKey struct{ client, key int32 }
	// A session has several last writes only if it overlaps its own calls.
	lastWrites := map[sessionKey][]int32{}
	remember := func(t int32) {
		isEarlier := func(write int32) bool { return sameSessionBefore(v.txns[v.mops[write].txn], v.txns[t]) }
		for m := v.firstMop[t]; m < v.firstMop[t+1]; m++ {
			if v.mops[m].is(isLastWrite) && v.txns[t].Client != history.None {
				at := sessionKey{v.txns[t].Client, v.mops[m].key}
				lastWrites[at] = append(slices.DeleteFunc(lastWrites[at], isEarlier), m)
			}
		}
	}
	finished := v.finished
	for t, call := range v.txns {
		for len(finished) > 0 && int(v.txns[finished[0]].Complete) < call.Request() {
			remember(finished[0])
			finished = finished[1:]
		}
		for m := v.firstMop[t]; m < v.firstMop[t+1] && v.missedRead == none; m++ {
			if !v.mops[m].is(isSnapshotRead) {
				continue
			}
			for _, write := range lastWrites[sessionKey{call.Client, v.mops[m].key}] {
				v.require(m, write)
			}
		}
	}
}
