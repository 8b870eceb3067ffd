// Package longfork looks for two reads that saw two writes in opposite orders,
// which snapshot isolation forbids.
package longfork

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks transactions that either write a key, which happens once for
// each key, or read several keys.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "long-fork" }

// A sighting is a read that has one key's write and lacks another's.
type sighting struct{ has, lacks history.Value }

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	h := in.History
	if h == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	var findings witness.Findings
	written, err := writesIn(h)
	if err != nil {
		return checkers.Result{}, err
	}
	sightings := map[sighting]int{}
	reads := 0
	sawWrite := false
	for _, call := range h.Pairing().Calls {
		if call.Outcome != history.OK {
			continue
		}
		position := int(call.Complete)
		has, lacks := written.sortKeys(&findings, h, position)
		sawWrite = sawWrite || len(has) > 0
		if len(has)+len(lacks) > 1 {
			reads++
		}
		for _, a := range has {
			for _, b := range lacks {
				if other, forked := sightings[sighting{b, a}]; forked {
					findings.Add("long-fork", max(other, position), func() checkers.Anomaly { return explain(h, other, position, sighting{b, a}) })
				}
				if first, seen := sightings[sighting{a, b}]; !seen || position < first {
					sightings[sighting{a, b}] = position
				}
			}
		}
	}
	if reads == 0 && !findings.Has("garbage-read") {
		return checkers.NothingRead(), nil
	}
	result := findings.Result(fmt.Sprintf("%s of several keys", words.Count(reads, "read")))
	if !sawWrite {
		basis.Untested(&result, "no read saw a write")
	}
	return result, nil
}

// explain lists the two reads, and then the writes that they disagree on.
func explain(h *history.History, first, second int, seen sighting) checkers.Anomaly {
	positions := []int{first, second}
	for _, call := range h.Pairing().Calls {
		mops, _ := history.AppendMops(nil, h.At(call.Request()).Value) // the check itself refuses what is no transaction
		writesEither := slices.ContainsFunc(mops, func(m history.Mop) bool {
			return m.F == history.MopWrite && (m.Key == seen.has || m.Key == seen.lacks)
		})
		if writesEither && call.Outcome != history.Fail {
			positions = append(positions, witness.Shown(h, call)...)
		}
	}
	return witness.New(h, positions, []history.Value{seen.has, seen.lacks}, fmt.Sprintf(
		"Operation %d%s saw the write to key %s but not the one to key %s, and operation %d%s saw the opposite.",
		h.At(first).Index, witness.On(h, first), seen.has, seen.lacks, h.At(second).Index, witness.On(h, second)))
}
