package linearizable

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// SearchOnly checks a history without the sweeps or Porcupine, and in random windows first.
// A short history would never get that far.
func (c Checker) SearchOnly(h *history.History, random *rand.Rand) (checkers.Result, error) {
	objects, err := c.extract(h)
	l := newLimits(context.Background(), 0)
	outcomes := make([]outcome, len(objects))
	for i, o := range objects {
		o.index()
		for try := 0; try < 3 && o.refuted == nil; try++ {
			after := random.IntN(h.Len()) - 1
			o.searchWindow(span{int32(after), int32(after + 1 + random.IntN(h.Len()))}, l.meter(unlimited))
		}
		outcomes[i].verdict = checkers.Invalid
		if o.refuted == nil {
			o.porcupineFailed = true
			outcomes[i] = o.takeTurn(l, unlimited)
		}
	}
	return summarize(h, outcomes, 0, "object", func(i int) witness { return objects[i].witness(l) }), err
}

// PassesInStretches reports whether that search alone passes every object.
func (c Checker) PassesInStretches(h *history.History) bool {
	objects, err := c.extract(h)
	l := newLimits(context.Background(), 0)
	return err == nil && !slices.ContainsFunc(objects, func(o *object) bool {
		o.index()
		return !newPorcupineSearch(o.whole(), firstWidth, l.meter(200_000)).passesInStretches()
	})
}
