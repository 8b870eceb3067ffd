package isolation

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// This file words the anomalies that only reads of lists show.

func (a *analysis) reportGarbageElement(read, place int32) {
	a.direct.add(a, garbageRead, func(p *proof) string {
		element := a.element(read, place)
		p.cite(element)
		return fmt.Sprintf("%s, but no transaction appended %s to that key.", a.tellAround(read, element), element.Brief())
	}, read)
}

func (a *analysis) reportDuplicateElement(read, place int32) {
	a.direct.add(a, duplicateElements, func(p *proof) string {
		element := a.element(read, place)
		write := a.writerOf[a.values.lookup(element)]
		p.add(write)
		return fmt.Sprintf("%s, in which %s appears twice although %s appended it once.", a.tellWith(read, write), element.Brief(), a.nameOf(write))
	}, read)
}

func (a *analysis) reportDirtyAppend(aborted, write int32) {
	a.direct.add(a, dirtyUpdate, func(p *proof) string {
		read := a.earliestRead(aborted, func(read int32) bool { return a.placeIn(read, aborted) < a.placeIn(read, write) })
		p.add(read)
		return fmt.Sprintf("%s, so %s's %s was built on %s's %s, although %[4]s failed.",
			a.tellAround(read, a.written(aborted), a.written(write)), a.nameOf(write), a.noun(write), a.nameOf(aborted), a.noun(aborted))
	}, aborted, write)
}

func (a *analysis) reportIncompatibleReads(longest, read int32) {
	a.direct.add(a, incompatibleOrder, func(p *proof) string {
		ours := slices.Collect(a.lists[a.mops[read].value].Items())
		theirs := slices.Collect(a.lists[a.mops[longest].value].Items())
		shared := 0
		for ours[shared] == theirs[shared] {
			shared++
		}
		// The longest read is often the last of the run. The first that went the same way will do.
		branch := history.Vector(theirs[:shared+1]...)
		other := longest
		for _, m := range a.accesses(a.mops[read].key) {
			if !a.mops[m].is(isWrite) && a.positionOf(m) < a.positionOf(other) && a.lists[a.mops[m].value].HasPrefix(branch) {
				other = m
			}
		}
		p.add(other)
		p.cite(ours[shared])
		p.cite(theirs[shared])
		if a.appended(read, ours[shared]) && a.appended(other, theirs[shared]) {
			return fmt.Sprintf("%s, and %s. They appended %s and %s to the same version, and neither saw the other's append.",
				a.tellAround(read, ours[shared]), a.tellAround(other, theirs[shared]), ours[shared].Brief(), theirs[shared].Brief())
		}
		return fmt.Sprintf("%s, and %s. A list only grows, but after %s in common, one has %s and the other %s.",
			a.tellAround(read, ours[shared]), a.tellAround(other, theirs[shared]),
			words.Count(shared, "element"), ours[shared].Brief(), theirs[shared].Brief())
	}, read)
}

// appended reports whether an element of the key being examined comes from the transaction that read it.
func (a *analysis) appended(read int32, element history.Value) bool {
	value := a.values.lookup(element)
	return value != none && a.writerOf[value] != none && a.mops[a.writerOf[value]].txn == a.mops[read].txn
}

func (a *analysis) reportReorderedAppends(first, second int32) {
	a.direct.add(a, incompatibleOrder, func(p *proof) string {
		read := a.earliestRead(second, func(read int32) bool { return !before(a.placeIn(read, first), a.placeIn(read, second)) })
		p.add(read)
		return fmt.Sprintf("%s and then %s, but %s, which does not have %s before %[2]s.",
			a.tell(first), a.valueOf(second), a.tellAround(read, a.written(first), a.written(second)), a.valueOf(first))
	}, first, second)
}

func (a *analysis) reportAppendBeforeUpdate(read, between int32) {
	a.cursorViolations.add(a, cursorCycle, func(p *proof) string {
		later := a.earliestRead(between, func(int32) bool { return true })
		p.add(later)
		return fmt.Sprintf("%s and then appended to that key. But %s, so %s's %s came between the two.",
			a.tellWith(read, between), a.tellWith(later, between), a.nameOf(between), a.noun(between))
	}, read, between)
}
