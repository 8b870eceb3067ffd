package isolation

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// addDependencies links only neighbours in the order of appends, and a read only to the appends on either side
// of its end. The other edges follow from those by ww edges.
func (l *listModel) addDependencies(key int32, accesses []int32) {
	order := l.appendOrders[key]
	last, lastOK := l.addAppendOrder(order)
	l.tailReads = l.tailReads[:0]
	l.unread = l.unread[:0]
	l.updaters = slices.Grow(l.updaters[:0], len(order)+1)[:len(order)+1]
	for i := range l.updaters {
		l.updaters[i] = none
	}
	for _, m := range accesses {
		switch access := &l.mops[m]; {
		case !access.is(isWrite):
			l.addRead(m, order)
		case access.link == none && l.isCommitted[access.txn]:
			// A transaction's first unread append stands for its others, which would get the same edges.
			if n := len(l.unread); n == 0 || l.mops[l.unread[n-1]].txn != access.txn {
				l.unread = append(l.unread, m)
			}
		}
	}
	for _, write := range l.unread {
		l.addWriteOrder(last, lastOK, write)
	}
	l.addUnread(l.updaters[len(order)])
}

// addAppendOrder links each committed append in a list to the next. It returns
// the last of them, and the last by an ok transaction.
func (l *listModel) addAppendOrder(appends []int32) (last, lastOK int32) {
	last = none
	lastOK = none
	for _, write := range appends {
		if !l.committedWrite(write) {
			continue
		}
		l.addWriteOrder(last, lastOK, write)
		last = write
		if l.isOK(write) {
			lastOK = write
		}
	}
	return last, lastOK
}

// addWriteOrder also links ok writes across info ones. Under read uncommitted,
// reading an info transaction's write does not show that it committed.
func (l *listModel) addWriteOrder(last, lastOK, write int32) {
	if lastOK != none && l.isOK(write) {
		l.depend(lastOK, write, ww)
	}
	if last != none && (last != lastOK || !l.isOK(write)) {
		l.depend(last, write, ww|uncertain)
	}
}

func (l *listModel) isOK(m int32) bool { return l.txns[l.mops[m].txn].Outcome == history.OK }

func (l *listModel) addReadDependency(read int32, appends []int32) {
	if n := len(appends); n > 0 && l.committedWrite(appends[n-1]) {
		l.depend(appends[n-1], read, wr)
	}
}

func (l *listModel) addRead(m int32, order []int32) {
	read := &l.mops[m]
	if read.link == none {
		return
	}
	l.addReadDependency(m, order[:read.link])
	if !read.is(isSnapshotRead) {
		return
	}
	if int(read.link) == len(order) {
		l.tailReads = append(l.tailReads, m)
	} else if next := order[read.link]; l.committedWrite(next) {
		l.depend(m, next, rw)
		// The reader's own append comes after all that it read, and the next append is another's. So that one
		// lies between the read and the reader's own.
		if read.is(isUpdateRead) && l.mops[next].txn != read.txn {
			l.reportAppendBeforeUpdate(m, next)
		}
	}
	if read.is(isUpdateRead) {
		if rival := l.updaters[read.link]; rival != none {
			l.reportLostUpdate(rival, m)
		} else {
			l.updaters[read.link] = m
		}
	}
}

// addUnread orders the appends that no read shows. Each follows every read of the whole list.
//
// If a transaction read the whole list and then appended, its append must be the first of them, or its update
// would be lost. The reads then need an edge only to that one, from which ww edges lead to the rest. Those are
// marked implied, so a level that allows lost updates ignores them, as it does all rw edges. The order of the
// rest is open, so each is a chain of its own.
func (l *listModel) addUnread(updater int32) {
	next := slices.IndexFunc(l.unread, func(write int32) bool {
		return updater != none && l.mops[write].txn == l.mops[updater].txn
	})
	if next < 0 {
		l.dependAll(l.tailReads, l.unread)
	} else {
		l.dependAll(l.tailReads, l.unread[next:next+1])
		l.unread = slices.Delete(l.unread, next, next+1)
		for _, write := range l.unread {
			l.depend(updater, write, ww|implied)
		}
	}
	for _, write := range l.unread {
		l.chains = append(l.chains, writeChain{firstWrite: write, lastWrite: write})
	}
	l.closeChains()
}
