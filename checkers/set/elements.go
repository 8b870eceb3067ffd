package set

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/keyed"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
)

const never = math.MaxInt32

type element struct {
	value history.Value
	// add is its best attempt: ok, else info, else fail.
	add history.Call
	// tried is its first attempt that did not fail, and known is when it was first acknowledged or read.
	tried, known int32
	// seenBy lists the reads that have it.
	seenBy runs
	// successor followed it in the last read that had it. The next read nearly always agrees, which saves a look-up.
	successor *element
}

// A oneSet follows the elements of one key through its reads.
type oneSet struct {
	*check
	*keyed.Object
	elements []*element
	byValue  map[history.Value]*element
	// firstFinal is the index in Reads from which all are final.
	firstFinal int32
	// mayLag excuses an element that is missing at the end.
	mayLag bool
}

func (c *check) checkSet(o *keyed.Object) error {
	if len(o.Reads) == 0 {
		return nil
	}
	s := oneSet{check: c, Object: o, byValue: map[history.Value]*element{}}
	for _, call := range o.Updates {
		s.addAttempt(o.Argument(call), call)
	}
	if !c.options.Full {
		s.keepLastReads()
	}
	c.reads += len(s.Reads)
	for i := range s.Reads {
		if err := s.checkRead(int32(i)); err != nil {
			return err
		}
	}
	s.firstFinal = int32(len(s.Reads))
	for s.firstFinal > 0 && s.isFinal(s.Reads[s.firstFinal-1]) {
		s.firstFinal--
	}
	if s.eventual && !s.options.NeedsFinalReads {
		s.firstFinal = s.firstOfLastReads()
	}
	s.mayLag = !c.options.Linearizable && s.endsEarly()
	for _, e := range s.elements {
		s.follow(e)
	}
	return nil
}

func (s *oneSet) isFinal(read history.Call) bool {
	return s.History.At(read.Request()).Phase == history.PhaseFinal || s.History.At(read.Position()).Phase == history.PhaseFinal
}

// firstOfLastReads finds the final reads of a file that does not mark them: one by each client, after every add.
func (s *oneSet) firstOfLastReads() int32 {
	lastAdd := history.None
	for _, add := range s.Updates {
		lastAdd = max(lastAdd, add.Position())
	}
	first := int32(len(s.Reads))
	hasRead := map[int32]bool{}
	for first > 0 && s.Reads[first-1].Request() > lastAdd && !hasRead[s.Reads[first-1].Client] {
		first--
		hasRead[s.Reads[first].Client] = true
	}
	return first
}

func (s *oneSet) endsEarly() bool {
	last := s.Reads[len(s.Reads)-1]
	if s.options.NeedsFinalReads {
		return !s.isFinal(last)
	}
	return s.eventual && len(s.Updates) > 0 && s.Updates[len(s.Updates)-1].Request() > last.Request()
}

func (s *oneSet) addAttempt(value history.Value, call history.Call) {
	e := s.byValue[value]
	if e == nil {
		e = &element{value: value, add: call, tried: never, known: never}
		s.byValue[value] = e
		s.elements = append(s.elements, e)
	}
	if call.Outcome != history.Fail {
		e.tried = min(e.tried, call.Invoke)
	}
	if call.Outcome == history.OK && call.Complete < e.known {
		e.add = call
		e.known = call.Complete
	} else if e.add.Outcome == history.Fail {
		e.add = call
	}
}

func (s *oneSet) keepLastReads() {
	all := s.Reads
	nodes := map[string]bool{}
	s.Reads = nil
	for _, read := range slices.Backward(all) {
		if op := s.History.At(read.Request()); op.Phase == history.PhaseFinal && !nodes[op.Node] {
			nodes[op.Node] = true
			s.Reads = append(s.Reads, read)
		}
	}
	slices.Reverse(s.Reads)
	if len(s.Reads) == 0 {
		s.Reads = all[len(all)-1:]
	}
}

func (s *oneSet) checkRead(i int32) error {
	read := s.Reads[i]
	elements := s.Value(read.Position())
	if kind := elements.Kind(); kind != history.KindVector && kind != history.KindSet && kind != history.KindNil {
		return s.History.Errorf(read.Position(), "a set read returns a collection, not %s", elements.Brief())
	}
	previous := new(element)
	for value := range elements.Items() {
		e := previous.successor
		if e == nil || e.value != value {
			e = s.byValue[value]
			previous.successor = e
		}
		previous = cmp.Or(e, previous)
		switch {
		case e == nil:
			s.reportPresent("unexpected", read, value, nil, ", which nobody added")
		case e.tried == never:
			s.reportPresent("failed-add-present", read, value, &e.add, ", although adding it failed")
		case e.tried > read.Complete:
			s.reportPresent("unexpected", read, value, &e.add, " before anybody added it")
		case e.seenBy.last() != i:
			e.seenBy.add(i)
			e.known = min(e.known, read.Complete)
		case s.eventual:
			s.repeats++
		default:
			s.reportPresent("duplicated", read, value, nil, " twice")
		}
	}
	return nil
}

// follow looks for a read that began after an element was known and lacks it.
func (s *oneSet) follow(e *element) {
	if !s.options.Full && e.add.Outcome != history.OK {
		return
	}
	first := int32(sort.Search(len(s.Reads), func(i int) bool { return s.Reads[i].Request() > int(e.known) }))
	last := int32(len(s.Reads)) - 1
	cameBack := e.seenBy.last() == last
	if first > last && !cameBack {
		return
	}
	s.tested++
	missing := e.seenBy.firstMissing(first)
	switch {
	case missing > last:
	case s.mayLag && !cameBack:
		s.await(e)
	case s.options.Full && !cameBack:
		s.reportLost(e, missing)
	case !s.options.Full:
		s.reportMissing("lost", e, e.known, s.Reads[missing:missing+1], "")
	case s.options.Linearizable:
		s.reportMissing("stale", e, e.known, s.Reads[missing:missing+1], "")
	case s.eventual && e.seenBy.firstMissing(max(first, s.firstFinal)) <= last:
		s.staleAtEnd++
	default:
		s.stale++
	}
}

// await counts an element as late, unless the last reader had it: in Maelstrom a client keeps to one node.
func (s *oneSet) await(e *element) {
	last := s.Reads[len(s.Reads)-1]
	for i := range e.seenBy.all {
		if read := s.Reads[i]; s.eventual && read.Client == last.Client && read.Client != history.None {
			s.reportMissing("lost", e, read.Complete, []history.Call{last}, ", although the same client made both")
			return
		}
	}
	s.awaited++
}

// reportLost shows the read from which the element stays missing, and the last.
func (s *oneSet) reportLost(e *element, missing int32) {
	missing = max(missing, e.seenBy.last()+1)
	reads := slices.Compact([]history.Call{s.Reads[missing], s.Reads[len(s.Reads)-1]})
	s.reportMissing("lost", e, e.known, reads, ", and so does every read after that")
}

func (s *oneSet) reportMissing(anomaly string, e *element, shown int32, reads []history.Call, more string) {
	lacking := reads[0].Position()
	s.Add(anomaly, lacking, func() checkers.Anomaly {
		positions := witness.Shown(s.History, e.add)
		did := "added the element %s to the set%s"
		if shown != e.add.Complete {
			positions = append(positions, int(shown))
			did = "read the element %s in the set%s"
		}
		for _, read := range reads {
			positions = append(positions, read.Position())
		}
		return witness.New(s.History, positions, []history.Value{e.value}, fmt.Sprintf(
			"Operation %d%s %s, but the later read %d%s lacks that element%s.",
			s.History.At(int(shown)).Index, witness.On(s.History, int(shown)), fmt.Sprintf(did, e.value, s.Of()),
			s.History.At(lacking).Index, witness.On(s.History, lacking), more))
	})
}

func (s *oneSet) reportPresent(anomaly string, read history.Call, value history.Value, add *history.Call, more string) {
	s.Add(anomaly, read.Position(), func() checkers.Anomaly {
		positions := []int{read.Position()}
		if add != nil {
			positions = append(positions, witness.Shown(s.History, *add)...)
		}
		return witness.New(s.History, positions, []history.Value{value},
			fmt.Sprintf("Operation %d%s read the element %s%s%s.",
				s.History.At(read.Position()).Index, witness.On(s.History, read.Position()), value, s.Of(), more))
	})
}
