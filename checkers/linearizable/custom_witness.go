package linearizable

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// witness names every call up to the stuck one, since nothing tells which of them the user's model can do without.
// Only the last few get a sentence.
func (p *partition) witness(l *limits) witness {
	const told = 8
	stuck := p.firstUnplaceable(l)
	others := slices.DeleteFunc(slices.Clone(p.calls), func(c *customCall) bool { return c == stuck || c.Invoke > stuck.Complete })
	slices.SortFunc(others, func(a, b *customCall) int { return cmp.Compare(lineOf(a.Call), lineOf(b.Call)) })
	ref := p.ref(stuck)
	anomaly := checkers.Anomaly{
		Summary: sentence("%s cannot be placed: the model accepts no order of the operations up to the end of %s.",
			fullName(ref), shortName(ref)),
		Ops: []checkers.OpRef{ref},
	}
	untold := max(0, len(others)-told)
	if untold > 0 {
		anomaly.Steps = append(anomaly.Steps, sentence("The visualisation shows the %s.", words.Count(untold, "earlier operation")))
	}
	for i, call := range others {
		other := p.ref(call)
		anomaly.Ops = append(anomaly.Ops, other)
		if i >= untold {
			anomaly.Steps = append(anomaly.Steps, sentence("%s %s.", fullName(other), relation(call.Call, stuck.Call, shortName(ref))))
		}
	}
	return witness{anomaly, func(w io.Writer) error { return p.visualize(w, stuck.Complete, l) }}
}

func (p *partition) ref(call *customCall) checkers.OpRef {
	value := p.history.At(call.Position()).Value
	if call.Outcome != history.OK {
		value = p.history.At(call.Request()).Value
	}
	return refWith(p.history, call.Call, value)
}

// firstUnplaceable returns the first ok call such that the history up to its completion has no linearization.
//
// The search tried the call that began at p.furthest, so it had ordered every call that ended before then. It
// never tried the next call to begin, so it could not order all that ended before that one. The answer is
// therefore among the completions in between, and if it is none of the others it is the last.
func (p *partition) firstUnplaceable(l *limits) *customCall {
	next := int32(theEnd)
	for _, call := range p.calls {
		if call.Invoke > p.furthest {
			next = min(next, call.Invoke)
		}
	}
	suspects := slices.DeleteFunc(slices.Clone(p.calls), func(c *customCall) bool {
		return c.Outcome != history.OK || c.Complete < p.furthest || c.Complete > next
	})
	slices.SortFunc(suspects, func(a, b *customCall) int { return cmp.Compare(a.Complete, b.Complete) })
	last := len(suspects) - 1
	for _, call := range suspects[:last] {
		s := p.newSearch(p.ctx, l.meter(unlimited))
		if s.run(p.operations(call.Complete)).verdict == checkers.Invalid {
			return call
		}
	}
	return suspects[last]
}

func (p *partition) visualize(w io.Writer, until int32, l *limits) (err error) {
	defer catch(&err)
	s := p.newSearch(context.WithoutCancel(p.ctx), drawingMeter(l, min(2*p.steps, 2_000_000)+int64(len(p.calls))))
	model := s.model()
	model.DescribeOperation = func(in, _ any) string {
		call, _ := in.(*customCall)
		return defuseMarkup.Replace(p.describe(call))
	}
	model.DescribeState = func(state any) string {
		if p.model.DescribeState == nil {
			return defuseMarkup.Replace(fmt.Sprint(state))
		}
		return defuseMarkup.Replace(p.model.DescribeState(state))
	}
	ops := p.operations(until)[1:] // no order gets as far as the close
	assignRows(ops)
	_, info := porcupine.CheckOperationsVerbose(model, ops, 0)
	if s.err != nil {
		return s.err
	}
	s.meter.removeLimits()
	return porcupine.Visualize(model, info, w)
}

func (p *partition) describe(call *customCall) string {
	ref := p.ref(call)
	if p.model.DescribeOperation != nil {
		ref.Text = p.model.DescribeOperation(call.input, call.output)
	}
	return fmt.Sprintf("%d: %s", ref.Index, ref.Text)
}
