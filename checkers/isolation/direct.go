package isolation

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// This file words the anomalies that one or two reads show without a cycle.

func (a *analysis) element(read, place int32) history.Value {
	return slices.Collect(a.lists[a.mops[read].value].Items())[place]
}

func (a *analysis) reportGarbageValue(read int32) {
	a.direct.add(a, garbageRead, func(*proof) string {
		return a.tell(read) + ", but no transaction wrote that value to that key."
	}, read)
}

func (a *analysis) reportFutureRead(read, write int32) {
	a.direct.add(a, futureRead, func(*proof) string {
		return fmt.Sprintf("%s, and so saw its own %s before making that write.", a.tellWith(read, write), a.noun(write))
	}, read, write)
}

func (a *analysis) reportAbortedRead(read, write int32) {
	a.direct.add(a, abortedRead, func(*proof) string {
		return fmt.Sprintf("%s, and so saw %s's %s, although %[2]s failed.", a.tellWith(read, write), a.nameOf(write), a.noun(write))
	}, write, read)
}

func (a *analysis) reportIntermediateRead(read, write int32) {
	a.direct.add(a, intermediateRead, func(*proof) string {
		return fmt.Sprintf("%s, and so saw %s's %s without the write that %[2]s made to that key next.",
			a.tellWith(read, write), a.nameOf(write), a.noun(write))
	}, write, read)
}

func (a *analysis) reportDirtyWrite(read, aborted, write int32) {
	a.direct.add(a, dirtyUpdate, func(*proof) string {
		return fmt.Sprintf("%s, which the failed %s wrote, and built its %s on that.", a.tell(read), a.nameOf(aborted), a.noun(write))
	}, aborted, read, write)
}

func (a *analysis) reportUnrepeatableRead(first, second int32) {
	a.direct.add(a, internalRead, func(*proof) string {
		return fmt.Sprintf("%s, and later as %s. Its own writes do not explain the change.", a.tell(first), a.valueOf(second))
	}, first)
}

func (a *analysis) reportMissedOwnWrites(read int32, own []int32) {
	a.direct.add(a, internalRead, func(*proof) string {
		nouns := make([]string, len(own))
		for i, write := range own {
			nouns[i] = a.noun(write)
		}
		return fmt.Sprintf("%s, which does not follow from its own earlier %s.", a.tell(read), words.Some(nouns))
	}, append([]int32{read}, own...)...)
}

func (a *analysis) reportLostUpdate(first, second int32) {
	a.direct.add(a, lostUpdate, func(*proof) string {
		return fmt.Sprintf("%s and %s both read key %s as %s, and then both wrote that key. Whichever came second missed the other's write.",
			a.nameOf(first), a.nameOf(second), a.keyOf(first), a.valueOf(first))
	}, first, second)
}

func (a *analysis) reportChangeBeforeUpdate(first, second, write int32) {
	a.cursorViolations.add(a, cursorCycle, func(*proof) string {
		return fmt.Sprintf("%s, and again as %s, before its %s. So another's write came between one of those reads and its own.",
			a.tell(first), a.valueOf(second), a.noun(write))
	}, first)
}
