package isolation

import (
	"math"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
)

// registerModel knows which write each read saw, but of the order of writes
// only what read-modify-write transactions reveal.
type registerModel struct {
	*analysis
	// Scratch space for one key. versions[0] is the initial state.
	versions  []version
	versionOf map[int32]int32
}

type version struct {
	write int32
	reads []int32
	// updater is the read by the transaction that wrote next.
	updater, next int32
	isUpdate      bool
	chain         int32
}

func (r *registerModel) resolveReads(_ int32, accesses []int32) {
	for len(accesses) > 0 {
		var own []int32
		own, accesses = r.nextTxn(accesses)
		firstRead := int32(none)
		changedRead := int32(none)
		lastWrite := int32(none)
		for _, m := range own {
			switch access := &r.mops[m]; {
			case access.is(isWrite):
				if firstRead != none && lastWrite == none {
					r.markUpdate(firstRead, m)
				}
				if changedRead != none && lastWrite == none {
					r.reportChangeBeforeUpdate(firstRead, changedRead, m)
				}
				lastWrite = m
			case lastWrite != none:
				if access.value != r.mops[lastWrite].value {
					r.resolve(m)
					r.reportMissedOwnWrites(m, []int32{lastWrite})
				}
			case firstRead == none:
				firstRead = m
				sawVersion := r.resolve(m)
				if sawVersion {
					access.flags |= isSnapshotRead
				}
			case access.value != r.mops[firstRead].value:
				r.resolve(m)
				r.reportUnrepeatableRead(firstRead, m)
				changedRead = m
			default:
				access.link = r.mops[firstRead].link
			}
		}
	}
}

func (r *registerModel) markUpdate(read, write int32) {
	r.mops[read].flags |= isUpdateRead
	if source := r.mops[read].link; source >= 0 && !r.committedWrite(source) {
		r.reportDirtyWrite(read, source, write)
	}
}

// resolve links a read to its write, and reports whether that is a version of the key.
func (r *registerModel) resolve(m int32) bool {
	read := &r.mops[m]
	if read.value == none {
		read.link = initialState
		return true
	}
	write := r.writerOf[read.value]
	if write == none {
		r.reportGarbageValue(m)
		return false
	}
	if r.mops[write].txn == read.txn {
		if write > m {
			r.reportFutureRead(m, write)
		}
		return false
	}
	read.link = write
	r.observe(write)
	if !r.committedWrite(write) {
		r.reportAbortedRead(m, write)
		return false
	}
	if !r.mops[write].is(isLastWrite) {
		r.reportIntermediateRead(m, write)
		return false
	}
	return true
}

// addDependencies adds the edges that hold in every order of a key's versions that loses no update, and leaves
// the rest to the search. An update directly follows the version that it read, so it comes after all readers of
// that version. Those rw edges need no label for this assumption, since every level that uses rw edges forbids
// lost updates. The ww edge from the version's writer to the updater needs no entry, since a wr edge joins the
// same two transactions.
func (r *registerModel) addDependencies(_ int32, accesses []int32) {
	r.findVersions(accesses)
	for i := range r.versions {
		if v := &r.versions[i]; v.next != none {
			for _, read := range v.reads {
				r.depend(read, r.versions[v.next].write, rw)
			}
		}
	}
	start := int32(len(r.chains))
	var firstWrites []int32
	for i := int32(1); i < int32(len(r.versions)); i++ {
		if first := &r.versions[i]; !first.isUpdate {
			last := r.follow(i, int32(len(r.chains)))
			r.chains = append(r.chains, writeChain{first.write, last.write, last.reads})
			firstWrites = append(firstWrites, first.write)
		}
	}
	// The initial state is the first version, and nothing can come between it and its updates. So that chain,
	// and the readers of its last version, precede every other chain.
	last := r.follow(0, none)
	r.dependAll(last.reads, firstWrites)
	if last.write != initialState {
		for _, write := range firstWrites {
			r.depend(last.write, write, ww|implied)
		}
	}
	r.addSessionOrder(accesses)
	r.addRealtimeOrder(r.chains[start:])
	r.closeChains()
}

func (r *registerModel) findVersions(accesses []int32) {
	r.versions = append(r.versions[:0], version{write: initialState, next: none, chain: none})
	if len(r.versionOf) > 1024 || r.versionOf == nil {
		r.versionOf = map[int32]int32{} // clearing a large map for each small key would be slow
	}
	clear(r.versionOf)
	r.versionOf[initialState] = 0
	for _, m := range accesses {
		if r.mops[m].is(isLastWrite) && r.committedWrite(m) {
			r.versionOf[m] = int32(len(r.versions))
			r.versions = append(r.versions, version{write: m, next: none, chain: none})
		}
	}
	updater := int32(none)
	for _, m := range accesses {
		access := &r.mops[m]
		if access.is(isLastWrite) && updater != none {
			r.addUpdate(updater, m)
			updater = none
		}
		if !access.is(isWrite) && r.committedWrite(access.link) {
			r.depend(access.link, m, wr)
		}
		if access.is(isSnapshotRead) {
			v := &r.versions[r.versionOf[access.link]]
			v.reads = append(v.reads, m)
			if access.is(isUpdateRead) {
				updater = m
			}
		}
	}
}

// addUpdate makes a write the next version after the one that its transaction read. A second update of one
// version is a lost update. It breaks every level that uses chains, so it does not matter which chain that
// write ends up in.
func (r *registerModel) addUpdate(read, write int32) {
	old := &r.versions[r.versionOf[r.mops[read].link]]
	if old.next != none {
		r.reportLostUpdate(old.updater, read)
		return
	}
	old.updater = read
	old.next = r.versionOf[write]
	r.versions[old.next].isUpdate = true
}

// follow puts a version and its updates in a chain, and returns the last. Updates that read each other in a
// circle get no chain, but their wr edges are a cycle.
func (r *registerModel) follow(first, chain int32) *version {
	v := &r.versions[first]
	v.chain = chain
	for v.next != none {
		v = &r.versions[v.next]
		v.chain = chain
	}
	return v
}

// addSessionOrder orders two chains when a process reads or writes a version in one, and its next transaction
// on the key is the first writer of the other.
//
// A session edge, after a wr edge if the version was read, leads from that version's writer to the first
// writer. If the second chain came first, ww edges would lead back. That cycle has no rw edge, so every session
// level forbids it. Chains do not interleave, so the whole of the first chain is earlier. The search would find
// this too, but a known edge makes a plainer witness.
func (r *registerModel) addSessionOrder(accesses []int32) {
	type lastAccess struct{ txn, chain int32 }
	latest := map[int32]lastAccess{}
	for _, m := range accesses {
		access := &r.mops[m]
		call := r.txns[access.txn]
		source := m
		if access.is(isSnapshotRead) {
			source = access.link
		}
		v, isVersion := r.versionOf[source]
		if !isVersion || call.Client == history.None || r.versions[v].chain == none {
			continue
		}
		chain := r.versions[v].chain
		earlier, accessed := latest[call.Client]
		opensAnother := accessed && earlier.chain != chain && m == r.chains[chain].firstWrite
		if opensAnother && sameSessionBefore(r.txns[earlier.txn], call) {
			r.orderChains(&r.chains[earlier.chain], &r.chains[chain], session)
		}
		latest[call.Client] = lastAccess{access.txn, chain}
	}
}

// addRealtimeOrder puts chain A before chain B if A's first writer ended before B's began. In the other order,
// ww edges from B to A would close a cycle with that real-time edge. For each A it takes only the B whose first
// writer ended soonest. Leaving out the others is safe, since the search orders whatever is left open.
func (r *registerModel) addRealtimeOrder(chains []writeChain) {
	call := func(i int) history.Call { return r.txns[r.mops[chains[i].firstWrite].txn] }
	end := func(i int) int32 {
		if call(i).Outcome != history.OK {
			return math.MaxInt32
		}
		return call(i).Complete
	}
	soonest := make([]int, len(chains))
	for i := len(chains) - 1; i >= 0; i-- {
		soonest[i] = i
		if i+1 < len(chains) && end(soonest[i+1]) < end(i) {
			soonest[i] = soonest[i+1]
		}
	}
	for i := range chains {
		j := sort.Search(len(chains), func(j int) bool { return int32(call(j).Request()) > end(i) })
		if j < len(chains) && finishesBefore(call(i), call(soonest[j])) {
			r.orderChains(&chains[i], &chains[soonest[j]], realtime)
		}
	}
}

// orderChains labels its edges with the order of clients that they rest on, so that a level without that order
// ignores them.
func (r *registerModel) orderChains(earlier, later *writeChain, because kind) {
	r.depend(earlier.lastWrite, later.firstWrite, ww|implied|because)
	for _, read := range earlier.reads {
		r.depend(read, later.firstWrite, rw|because)
	}
}
