package linearizable

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/history"
)

// VisualizationName is the attachment that holds Porcupine's view of a violation.
const VisualizationName = "linearizability.html"

// Porcupine's tooltips treat descriptions as HTML, and its labels as text, so escaping would suit only one.
var defuseMarkup = strings.NewReplacer("<", "‹", ">", "›", "&", "＆")

// drawingMeter has no deadline, since drawing happens after the check, when its time may be over.
// A search that it cuts short still draws the longest orders that it found.
func drawingMeter(l *limits, budget int64) *meter {
	return (&limits{ceiling: l.ceiling}).meter(budget)
}

// excerpt returns an object that has only the operations of the proof and, for context, the last few changes.
func (p *proof) excerpt() *object {
	const context = 8
	o := &object{history: p.object.history, appends: p.object.appends, values: p.object.values}
	for _, op := range p.operations() {
		o.add(op)
	}
	changes := filter(p.object.completed, func(op operation) bool {
		_, used := p.used[op.call.Position()]
		return !used && op.changes() && op.call.Complete < p.span.until
	})
	for _, op := range changes[max(0, len(changes)-context):] {
		o.add(op.unconditional())
	}
	o.index()
	return o
}

func (p *proof) visualize(w io.Writer, l *limits) error {
	const width, budget = 64, 200_000
	o := p.excerpt()
	s := newPorcupineSearch(o.window(p.span), width, drawingMeter(l, budget))
	model := s.model()
	model.DescribeOperation = func(in, _ any) string {
		op, _ := in.(*input)
		return defuseMarkup.Replace(o.describe(op))
	}
	model.DescribeState = func(of any) string {
		current, _ := of.(*state)
		return defuseMarkup.Replace(o.describeState(current))
	}
	ops := s.window.operations()
	assignRows(ops)
	_, info := porcupine.CheckOperationsVerbose(model, ops, 0)
	info.AddAnnotations(p.annotations(s.window))
	s.meter.removeLimits()
	return porcupine.Visualize(model, info, w)
}

// annotations shows the operations of the proof that the search of a window has no place for.
func (p *proof) annotations(w window) []porcupine.Annotation {
	var annotations []porcupine.Annotation
	for _, op := range p.operations() {
		isEarlyInfo := op.call.Outcome == history.Info && op.call.Invoke <= w.after
		if isEarlyInfo || op.call.Outcome == history.Fail {
			annotations = append(annotations, porcupine.Annotation{
				Tag:         "see also",
				Start:       tick(op.call.Invoke),
				End:         tick(op.call.Complete),
				Description: defuseMarkup.Replace(fullName(p.object.ref(op))),
			})
		}
	}
	return annotations
}

func (o *object) describe(op *input) string {
	f := o.history.At(op.call.Request()).F
	if op.role == invokesInfo {
		f = "maybe, from here on: " + f
	}
	return fmt.Sprintf("%d: %s %s", o.history.At(lineOf(op.call)).Index, f, op.shown.Brief())
}

func (o *object) describeState(s *state) string {
	switch {
	case s.value < 0:
		return "any value"
	case o.appends:
		return o.texts.describe(s.alternatives[0].text)
	}
	return o.values[s.value].Brief()
}

// assignRows packs operations into few rows, since each indeterminate one retires its process.
func assignRows(ops []porcupine.Operation) {
	slices.SortFunc(ops, func(a, b porcupine.Operation) int { return cmp.Compare(a.Call, b.Call) })
	var busyUntil []int64
	for i := range ops {
		row := slices.IndexFunc(busyUntil, func(until int64) bool { return until < ops[i].Call })
		if row < 0 {
			row = len(busyUntil)
			busyUntil = append(busyUntil, 0)
		}
		ops[i].ClientId = row
		busyUntil[row] = ops[i].Return
	}
}
