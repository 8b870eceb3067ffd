package checkpoint

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/trace"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks the read, apply and mark events of all sites. A final mark's
// data has "txns", the transactions that it adds to the site's previous cut, and
// "writes", the saved value of each key that changed. The snapshots in a run's history must be those cuts.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "checkpoint" }

type check struct {
	*trace.Trace
	witness.Findings
	numbers map[string]int32
	// first is the first final mark seen of each checkpoint.
	first map[string]cut
	mops  []history.Mop

	history *history.History
	// compared counts the snapshots.
	compared int
	notes    []string
}

// A cut is a final mark, and the transactions that it holds.
type cut struct {
	mark trace.Ref
	// members is in the order of joining; digest is the same for equal sets.
	members []int32
	digest  uint64
}

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	t, unknown := trace.Of(in.Events)
	if t == nil {
		return unknown, nil
	}
	c := check{Trace: t, history: in.History, numbers: make(map[string]int32, len(t.Txns)), first: map[string]cut{}}
	for txn := range t.Txns {
		c.numbers[t.Txns[txn].ID] = int32(txn)
	}
	served, failed := readSnapshots(in.History)
	saved := 0
	for number := range int32(len(t.Sites)) {
		s := newSite(&c, number)
		s.served = served[t.Name(number)]
		if err := s.replay(); err != nil {
			return checkers.Result{}, err
		}
		saved = max(saved, len(s.cut.members))
	}
	result := c.Result(fmt.Sprintf("%s, the last holding %s", words.Count(len(c.first), "checkpoint"), words.Count(saved, "transaction")))
	if c.compared > 0 {
		result.Summary += "; " + words.Count(c.compared, "snapshot") + " compared"
	}
	result.Notes = append(result.Notes, c.notes...)
	t.DoubtSilence(&result)
	if len(failed) > 0 {
		result.Doubt("%s served no snapshot when asked", words.And(failed))
	}
	if saved == 0 {
		result.Doubt("no checkpoint holds a transaction")
	}
	return result, nil
}

func (c *check) report(anomaly string, offending []trace.Ref, format string, args ...any) {
	c.reportWith(anomaly, offending, func() trace.Claim { return trace.Claimf(format, args...) })
}

func (c *check) reportWith(anomaly string, offending []trace.Ref, explain func() trace.Claim) {
	c.Add(anomaly, c.When(offending...), func() checkers.Anomaly {
		// Showing the other sites' marks draws the cut.
		var marks []trace.Ref
		for at, e := range c.All() {
			if e.Type == history.EventMark && e.Checkpoint == c.Event(offending[0]).Checkpoint {
				marks = append(marks, at)
			}
		}
		return c.Witness(explain(), offending, marks...)
	})
}

// compare checks a site's cut against the first site's.
func (c *check) compare(own cut) {
	mark := c.Event(own.mark)
	other, seen := c.first[mark.Checkpoint]
	switch marks := []trace.Ref{own.mark, other.mark}; {
	case !seen:
		c.first[mark.Checkpoint] = own
	case c.Event(other.mark).Stamp != mark.Stamp:
		c.report("different-cuts", marks, "Checkpoint %s has the number %d at %s, but %d at %s.",
			mark.Checkpoint, mark.Stamp, mark.Site, c.Event(other.mark).Stamp, c.Name(other.mark.Site))
	case other.digest == own.digest:
	default:
		c.reportWith("different-cuts", marks, func() trace.Claim { return c.differentMembers(own, other) })
	}
}

func (c *check) differentMembers(larger, smaller cut) trace.Claim {
	if len(larger.members) < len(smaller.members) {
		larger, smaller = smaller, larger
	}
	held := slices.Sorted(slices.Values(smaller.members))
	extra := slices.DeleteFunc(slices.Clone(larger.members), func(txn int32) bool {
		_, found := slices.BinarySearch(held, txn)
		return found
	})
	id := c.Txns[extra[0]].ID
	has := c.Name(larger.mark.Site)
	lacks := c.Name(smaller.mark.Site)
	claim := trace.Claimf("Checkpoint %s holds %s at %s, but not at %s.", c.Event(larger.mark).Checkpoint, id, has, lacks)
	claim.Facts = []string{fmt.Sprintf("The cuts differ in %s that only %s has, starting with %s, and %s that only %s has.",
		words.Count(len(extra), "transaction"), has, id, words.Number(len(held)-len(larger.members)+len(extra)), lacks)}
	return claim
}
