// Package counter checks the reads of a counter against the additions to it.
package counter

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/keyed"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks that each read lies between the least and the most that the additions around it
// allow. A history has add, which takes an integer of either sign, and read. The counter starts
// at 0, which may be read as nil. With values [key value], or a :key field, each key is a counter.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "counter" }

// Check implements [checkers.Checker].
func (c Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	counters, err := keyed.Split(in.History, c.Name(), "add")
	if err != nil {
		return checkers.Result{}, err
	}
	var findings witness.Findings
	var untested []*keyed.Object
	reads := 0
	for _, o := range counters {
		if err := checkBounds(&findings, o); err != nil {
			return checkers.Result{}, err
		}
		reads += len(o.Reads)
		if len(o.Reads) == 0 {
			untested = append(untested, o)
		}
	}
	if reads == 0 {
		return checkers.NothingRead(), nil
	}
	result := findings.Result(fmt.Sprintf("%s of %s", words.Count(reads, "read"), keyed.Count(counters, "counter")))
	result.Notes = keyed.Untested(untested, "a read")
	basis.Note(&result, slices.ContainsFunc(counters, hasAcknowledgedAdd), true)
	return result, nil
}

func hasAcknowledgedAdd(o *keyed.Object) bool {
	return slices.ContainsFunc(o.Updates, func(add history.Call) bool { return add.Outcome == history.OK })
}

func checkBounds(findings *witness.Findings, o *keyed.Object) error {
	adds, err := additionsTo(o)
	if err != nil {
		return err
	}
	var sure, maybe totals
	for _, add := range adds {
		maybe = append(maybe, totalOf(add.Invoke, add.delta))
		if add.Outcome == history.OK {
			sure = append(sure, totalOf(add.Complete, add.delta))
		}
	}
	sure.accumulate()
	maybe.accumulate()
	for _, read := range o.Reads {
		value, err := valueRead(o, read)
		if err != nil {
			return err
		}
		start := sure.before(read.Invoke)
		end := maybe.before(read.Complete)
		least := start.up + end.down
		most := start.down + end.up
		if value >= least && value <= most {
			continue
		}
		findings.Add("out-of-bounds", read.Position(), func() checkers.Anomaly {
			summary := fmt.Sprintf("Operation %d%s read %s, but the additions%s before and during that read allow only %d to %d.",
				o.History.At(read.Position()).Index, witness.On(o.History, read.Position()), o.Value(read.Position()), o.Of(), least, most)
			anomaly := divide(adds, read.Invoke, read.Complete).explain(o, read, summary)
			anomaly.Steps = slices.Insert(anomaly.Steps, 2, fmt.Sprintf("So the counter was at least %d and at most %d.", least, most))
			return anomaly
		})
	}
	return nil
}

// A total is the sum of the additions up to a position, by sign.
type total struct {
	position int32
	up, down int64
}

func totalOf(position int32, delta int64) total { return total{position, max(delta, 0), min(delta, 0)} }

type totals []total

func (t totals) accumulate() {
	slices.SortFunc(t, func(a, b total) int { return cmp.Compare(a.position, b.position) })
	for i := 1; i < len(t); i++ {
		t[i].up += t[i-1].up
		t[i].down += t[i-1].down
	}
}

func (t totals) before(position int32) total {
	n := sort.Search(len(t), func(i int) bool { return t[i].position >= position })
	if n == 0 {
		return total{}
	}
	return t[n-1]
}
