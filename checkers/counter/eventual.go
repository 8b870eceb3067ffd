package counter

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/keyed"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Eventual checks Maelstrom's pn-counter and g-counter, on the histories that [Checker] takes. Each final
// read must be the sum of the ok additions and of some of the indeterminate ones. Other reads may be anything.
type Eventual struct {
	// GrowOnly gives the checker the name g-counter. Maelstrom checks the two alike.
	GrowOnly bool
	// Unmarked is for a format that cannot mark final reads, such as history.txt. If none is
	// marked, and every client ends with a read after all additions, those reads are final.
	Unmarked bool
}

// Name implements [checkers.Checker].
func (c Eventual) Name() string {
	if c.GrowOnly {
		return "g-counter"
	}
	return "pn-counter"
}

type eventualCheck struct {
	witness.Findings
	reads, adds, undecided int
}

// Check implements [checkers.Checker].
func (c Eventual) Check(ctx context.Context, in checkers.Input) (checkers.Result, error) {
	h := in.History
	if h == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	counters, err := keyed.Split(h, c.Name(), "add")
	if err != nil {
		return checkers.Result{}, err
	}
	finals := markedFinal(h)
	inferred := len(finals) == 0 && c.Unmarked
	if inferred {
		finals = closingReads(h)
	}
	var check eventualCheck
	var untested []*keyed.Object
	for _, o := range counters {
		reads := slices.DeleteFunc(o.Reads, func(read history.Call) bool { return !finals[read] })
		if len(reads) == 0 {
			untested = append(untested, o)
		}
		if err := check.counter(ctx, o, reads); err != nil {
			return checkers.Result{}, err
		}
	}
	if check.reads == 0 {
		return checkers.Unknownf("no final read succeeded, and any other read may be stale, so nothing was tested"), nil
	}
	result := check.Result(fmt.Sprintf("%s of %s", words.Count(check.reads, "final read"), keyed.Count(counters, "counter")))
	result.Notes = keyed.Untested(untested, "a final read")
	if inferred {
		result.Notes = append(result.Notes, "The file does not mark final reads, so each client's last read was taken as final.")
	}
	if check.undecided > 0 {
		result.Doubt("for %s, there were too many sums of the indeterminate additions to search", words.Count(check.undecided, "final read"))
	} else if check.adds == 0 {
		basis.Untested(&result, "no addition took effect")
	}
	return result, nil
}

func (c *eventualCheck) counter(ctx context.Context, o *keyed.Object, reads []history.Call) error {
	adds, err := additionsTo(o)
	if err != nil || len(reads) == 0 {
		return err
	}
	c.reads += len(reads)
	c.adds += len(adds)
	// Maelstrom ends every addition before the first final read. Elsewhere, one that is later need not show.
	end := int32(0)
	for _, read := range reads {
		end = max(end, read.Complete)
	}
	d := divide(adds, int32(reads[0].Request()), end)
	base := sum(d.sure)
	deltas := make([]int64, len(d.maybe))
	for i, add := range d.maybe {
		deltas[i] = add.delta
	}
	sums := newSubsetSums(ctx, base, deltas, mostSpans)
	for _, read := range reads {
		value, err := valueRead(o, read)
		if err != nil {
			return err
		}
		reachable, decided := sums.has(ctx, value)
		if !decided {
			c.undecided++
		} else if !reachable {
			c.Add("wrong-final-value", read.Position(), func() checkers.Anomaly { return d.explainFinal(o, read) })
		}
	}
	return nil
}

func (d division) explainFinal(o *keyed.Object, read history.Call) checkers.Anomaly {
	summary := fmt.Sprintf("The final read %d%s returned %s, but the acknowledged additions%s sum to %d",
		o.History.At(read.Position()).Index, witness.On(o.History, read.Position()), o.Value(read.Position()), o.Of(), sum(d.sure))
	if len(d.maybe) > 0 {
		summary += ", and no choice among the indeterminate ones makes up the difference"
	}
	return d.explain(o, read, summary+".")
}

func markedFinal(h *history.History) map[history.Call]bool {
	finals := map[history.Call]bool{}
	for _, call := range h.Pairing().Calls {
		if h.At(call.Request()).Phase == history.PhaseFinal || h.At(call.Position()).Phase == history.PhaseFinal {
			finals[call] = true
		}
	}
	return finals
}

// closingReads returns each client's last call, if the history ends as a whole Maelstrom test does.
// A client that crashed was replaced by another, so it has no final read.
func closingReads(h *history.History) map[history.Call]bool {
	last := map[int32]history.Call{}
	lastAdd := history.None
	for _, call := range h.Pairing().Calls {
		last[call.Client] = call
		if h.At(call.Request()).F == "add" {
			lastAdd = max(lastAdd, call.Position())
		}
	}
	finals := map[history.Call]bool{}
	for _, call := range last {
		if call.Request() > lastAdd {
			finals[call] = true
		} else if call.Outcome != history.Info {
			return nil
		}
	}
	return finals
}
