package isolation

import (
	"math"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// listModel reads a key's order of appends off its longest read. A list only grows, so each version is a prefix
// of every later one. Every other read must therefore be a prefix of the longest, and a committed append that
// the longest lacks comes after all that it has.
//
// If two reads disagree, no order of appends explains both, which breaks read committed. The read-uncommitted
// levels allow that, and then have no true order to go by. They take the first of the longest reads as the
// order, and add the ww edges within each read that disagrees with it. This is a convention and not a
// deduction. Given reads of [1] and [2], the append in the one that comes first in the history goes first, and
// whether there is a G0 can depend on that.
type listModel struct {
	*analysis
	// Scratch space for one key.
	own, tailReads, unread, updaters []int32
}

// A resolvedList is a list with each element traced to its append.
type resolvedList struct {
	// appends has none for an element that nobody appended, or that came before.
	appends []int32
	// The first place with each kind of fault.
	garbage, duplicate, aborted int32
}

func (l *listModel) list(read int32) history.Value { return l.lists[l.mops[read].value] }

func (l *listModel) resolveReads(key int32, accesses []int32) {
	longest := int32(none)
	for _, m := range accesses {
		if !l.mops[m].is(isWrite) && (longest == none || l.mops[m].link > l.mops[longest].link) {
			longest = m
		}
	}
	// A key that nobody read shows no order, so all its appends count as unread.
	if longest == none {
		return
	}
	order := l.resolve(longest, true)
	l.appendOrders[key] = order.appends
	for len(accesses) > 0 {
		var own []int32
		own, accesses = l.nextTxn(accesses)
		l.checkTxn(own, longest, &order)
	}
}

// resolve traces a read's elements. Places are recorded only for the longest read.
func (l *listModel) resolve(read int32, isLongest bool) resolvedList {
	r := resolvedList{
		appends:   make([]int32, 0, l.mops[read].link),
		garbage:   math.MaxInt32,
		duplicate: math.MaxInt32,
		aborted:   math.MaxInt32,
	}
	var seen map[int32]bool
	if !isLongest {
		seen = map[int32]bool{}
	}
	for element := range l.list(read).Items() {
		place := int32(len(r.appends))
		write := int32(none)
		if id := l.values.lookup(element); id != none {
			write = l.writerOf[id]
		}
		switch {
		case write == none:
			r.garbage = min(r.garbage, place)
		case isLongest && l.mops[write].link != none, seen[write]:
			r.duplicate = min(r.duplicate, place)
			write = none
		default:
			l.observe(write)
			if !l.committedWrite(write) {
				r.aborted = min(r.aborted, place)
			} else if r.aborted < place && isLongest {
				l.reportDirtyAppend(r.appends[r.aborted], write)
			}
			if isLongest {
				l.mops[write].link = place
			} else {
				seen[write] = true
			}
		}
		r.appends = append(r.appends, write)
	}
	return r
}

// checkTxn checks one transaction's accesses to the key.
func (l *listModel) checkTxn(accesses []int32, longest int32, order *resolvedList) {
	l.own = l.own[:0]
	firstRead := int32(none)
	firstLength := int32(0)
	changedRead := int32(none)
	for i, m := range accesses {
		current := &l.mops[m]
		if current.is(isWrite) {
			if n := len(l.own); n > 0 && current.link != none && !before(l.mops[l.own[n-1]].link, current.link) {
				l.reportReorderedAppends(l.own[n-1], m)
			}
			if firstRead != none && len(l.own) == 0 {
				l.mops[firstRead].flags |= isUpdateRead
			}
			if changedRead != none && len(l.own) == 0 {
				l.reportChangeBeforeUpdate(firstRead, changedRead, m)
			}
			l.own = append(l.own, m)
			continue
		}
		resolved := order
		isPrefix := l.list(longest).HasPrefix(l.list(m))
		if !isPrefix {
			l.reportIncompatibleReads(longest, m)
			other := l.resolve(m, false)
			resolved = &other
		}
		appends := resolved.appends[:current.link]
		length, isVersion := l.checkRead(m, appends, resolved, accesses[i+1:], isPrefix)
		if firstRead == none {
			firstRead = m
			firstLength = length
			if isVersion && isPrefix {
				current.flags |= isSnapshotRead
			}
		} else if length != firstLength || !l.list(m).HasPrefix(l.list(firstRead)) {
			l.reportUnrepeatableRead(firstRead, m)
			changedRead = m
		}
		current.link = length
		// A read that disagrees with the longest has no place in the key's order, so it gets its edges here.
		if !isPrefix {
			l.addAppendOrder(appends)
			l.addReadDependency(m, appends[:length])
			current.link = none
		}
	}
}

// before compares places in an append order, where none is after every place.
func before(a, b int32) bool { return a != none && a < b }

// checkRead returns how many of a read's elements other transactions appended, and whether those make up a
// version that the key could have had. Whenever they do not, it has reported an anomaly.
func (l *listModel) checkRead(read int32, appends []int32, faults *resolvedList, later []int32, isPrefix bool) (int32, bool) {
	length := int32(len(appends))
	if faults.garbage < length {
		l.reportGarbageElement(read, faults.garbage)
	}
	if faults.duplicate < length {
		l.reportDuplicateElement(read, faults.duplicate)
	}
	if faults.aborted < length {
		l.reportAbortedRead(read, appends[faults.aborted])
	}
	isVersion := min(faults.garbage, faults.duplicate, faults.aborted) >= length
	for _, m := range later {
		write := &l.mops[m]
		if !write.is(isWrite) {
			continue
		}
		wasRead := isPrefix && before(write.link, length) || !isPrefix && slices.Contains(appends, m)
		if wasRead {
			l.reportFutureRead(read, m)
			return length, false
		}
	}
	if others := len(appends) - len(l.own); others >= 0 && slices.Equal(appends[others:], l.own) {
		length = int32(others)
	} else {
		l.reportMissedOwnWrites(read, l.own)
		isVersion = false
	}
	if length > 0 {
		if last := appends[length-1]; last != none && !l.mops[last].is(isLastWrite) && l.mops[last].txn != l.mops[read].txn {
			l.reportIntermediateRead(read, last)
			isVersion = false
		}
	}
	return length, isVersion
}
