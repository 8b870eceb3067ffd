package linearizable

import (
	"fmt"
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// beforeAll is before every invocation, even a missing one.
const beforeAll = history.None - 1

// A supply follows where one value can come from, during a sweep over the history.
type supply struct {
	// source is the completed change to the value that ends last among those that have begun.
	source *operation
	// infoChanges counts the info changes to the value that have begun.
	infoChanges int
	// demands lie in stretches of time that do not overlap, so each needs an info change of its own.
	demands []demand
}

// A demand is an operation whose value only an info change can have supplied, at some time after the blocker
// began.
type demand struct {
	op *operation
	// blocker leaves another value, and lies wholly between source and op. Without one, nothing has supplied the value yet.
	blocker, source *operation
}

// refuteReads finds, in one sweep, a value that is needed more often than it can have been written.
//
// Suppose that an ok operation needs v, and that another ok one, the blocker, left or saw a different value and
// ended before the first began. Then something changed the value to v between the two. If every ok change to v
// that began before the operation ended had itself ended before the blocker began, it was an info change, and
// the operation is a demand for v. If the blocker also began after the previous demand for v ended, it was not
// the info change which met that demand. So a history with more demands for v than info changes to v that had
// begun has no linearization.
func (o *object) refuteReads() *proof {
	finished := slices.SortedFunc(slices.Values(o.completed), byCompletion)
	recent := recentOperations(finished)
	supplies := make([]supply, len(o.values))
	completed := o.completed
	indeterminate := o.indeterminate
	for i := range finished {
		op := &finished[i]
		for len(completed) > 0 && completed[0].call.Invoke < op.call.Complete {
			supplies[completed[0].to].addSource(&completed[0])
			completed = completed[1:]
		}
		for len(indeterminate) > 0 && indeterminate[0].call.Invoke < op.call.Complete {
			supplies[indeterminate[0].to].infoChanges++
			indeterminate = indeterminate[1:]
		}
		if !op.needsValue() {
			continue
		}
		earlier := sort.Search(i, func(j int) bool { return finished[j].call.Complete > op.call.Invoke })
		s := &supplies[op.from]
		d := demand{op: op, blocker: recent[earlier].notLeaving(op.from), source: s.source}
		if s.isNew(d) {
			s.demands = append(s.demands, d)
		}
		if len(s.demands) > s.infoChanges {
			return o.proveShortage(s.demands)
		}
	}
	return nil
}

func (s *supply) addSource(op *operation) {
	if op.changes() && (s.source == nil || op.call.Complete > s.source.call.Complete) {
		s.source = op
	}
}

// lastSupplied is the position by which every ok change to the value, and every info change that an earlier
// demand needed, has taken effect.
func lastSupplied(source *operation, earlier []demand) int32 {
	position := int32(beforeAll)
	if source != nil {
		position = source.call.Complete
	}
	if len(earlier) > 0 {
		position = max(position, earlier[len(earlier)-1].op.call.Complete)
	}
	return position
}

// isNew reports whether a demand needs an info change that no earlier one accounts for. A value that is not the
// initial one and has never been supplied needs one even without a blocker.
func (s *supply) isNew(d demand) bool {
	supplied := lastSupplied(s.source, s.demands)
	if supplied == beforeAll && d.op.from != 0 {
		return true
	}
	return d.blocker != nil && d.blocker.call.Invoke > supplied
}

// A latestTwo has the operation that began last, and the last to begin among those that leave a different value
// from that one. Whichever value is needed, one of the two is the blocker that began last, and no other could
// prove more.
type latestTwo struct{ first, second *operation }

func (p latestTwo) notLeaving(value int32) *operation {
	if p.first != nil && p.first.to == value {
		return p.second
	}
	return p.first
}

// recentOperations returns the latestTwo of each prefix of the operations.
func recentOperations(finished []operation) []latestTwo {
	ofPrefix := make([]latestTwo, len(finished)+1)
	for i := range finished {
		op := &finished[i]
		p := ofPrefix[i]
		switch {
		case p.first == nil || op.call.Invoke > p.first.call.Invoke:
			p = latestTwo{op, p.notLeaving(op.to)}
		case op.to != p.first.to && (p.second == nil || op.call.Invoke > p.second.call.Invoke):
			p.second = op
		}
		ofPrefix[i+1] = p
	}
	return ofPrefix
}

func (o *object) proveShortage(demands []demand) *proof {
	stuck := *demands[len(demands)-1].op
	value := o.values[stuck.from].Brief()
	p := o.newProof(stuck)
	if len(demands) == 1 && demands[0].source == nil && stuck.from != 0 {
		p.reason = fmt.Sprintf("the value %s had not been written", value)
		p.explainUnwritten(func(op operation) bool { return op.to == stuck.from })
		return p
	}
	p.reason = fmt.Sprintf("the value %s had been replaced", value)
	for i, d := range demands {
		p.explainDemand(d, demands[:i])
	}
	candidates := filter(o.indeterminate, func(op operation) bool { return op.to == stuck.from && op.call.Invoke < stuck.call.Complete })
	if len(candidates) == 0 {
		p.say("No other operation could have brought back %s before %s ended.", value, p.number(stuck))
		return p
	}
	var names []string
	for _, op := range candidates {
		names = append(names, p.cite(op))
	}
	p.say("So %s had to be written %s, and only %s could do that, once each: %s.",
		value, words.Count(len(demands), "more time"), words.Count(len(candidates), "indeterminate operation"), words.And(names))
	return p
}

func (p *proof) explainDemand(d demand, earlier []demand) {
	o := p.object
	value := o.values[d.op.from].Brief()
	supplied := lastSupplied(d.source, earlier)
	p.require(*d.op)
	var since string
	switch {
	case supplied == beforeAll && d.op.from != 0:
		p.say("%s needs %s, which no completed operation had written.", p.cite(*d.op), value)
		return
	case supplied == beforeAll:
		p.say("The value was %s at the start.", value)
	case d.source != nil && supplied == d.source.call.Complete:
		p.say("%s left %s.", p.cite(*d.source), value)
		since = fmt.Sprintf(" began after %s ended, and", p.number(*d.source))
	default:
		since = fmt.Sprintf(" began after %s ended, and", p.number(*earlier[len(earlier)-1].op))
	}
	blocker := o.clearestBlocker(d, supplied)
	verb := "left"
	if !blocker.changes() {
		verb = "saw"
	}
	other := o.values[blocker.to].Brief()
	p.say("%s%s %s %s before %s began.", p.cite(blocker), since, verb, other, p.cite(*d.op))
	if blocker.changes() {
		return
	}
	writers := filter(slices.Concat(o.indeterminate, o.completed), func(op operation) bool {
		return op.changes() && op.to == blocker.to && op.call.Invoke < blocker.call.Complete
	})
	if len(writers) > 0 {
		p.say("  %s writes %s.", p.cite(slices.MaxFunc(writers, byInvocation)), other)
	}
}

// clearestBlocker prefers the first change that replaced the value to a later sign that something had.
func (o *object) clearestBlocker(d demand, supplied int32) operation {
	for _, op := range o.completed[invokedBy(o.completed, supplied):] {
		if op.changes() && op.to != d.op.from && op.call.Complete < d.op.call.Invoke {
			return op
		}
	}
	return *d.blocker
}
