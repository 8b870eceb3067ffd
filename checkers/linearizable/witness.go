package linearizable

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

type witness struct {
	anomaly checkers.Anomaly
	draw    func(io.Writer) error
}

// A proof is the argument that an operation cannot be placed.
type proof struct {
	object *object
	span   span
	stuck  operation
	reason string
	steps  []string
	// used has the operations of the argument by position, each with the move that the argument relies on.
	used map[int]operation
}

func (o *object) newProof(stuck operation) *proof {
	p := &proof{object: o, span: span{theStart, stuck.call.Complete}, stuck: stuck, used: map[int]operation{}}
	p.require(stuck)
	return p
}

// require adds an operation, with the value that it needs.
func (p *proof) require(op operation) { p.used[op.call.Position()] = op }

// cite adds an operation for the value that it leaves, and returns its full name.
func (p *proof) cite(op operation) string {
	if _, known := p.used[op.call.Position()]; !known {
		p.require(op.unconditional())
	}
	return fullName(p.object.ref(op))
}

func (op operation) unconditional() operation {
	if op.needsValue() {
		op.from = anything
	}
	return op
}

func (p *proof) number(op operation) string { return shortName(p.object.ref(op)) }

func (p *proof) say(format string, args ...any) {
	p.steps = append(p.steps, sentence(format, args...))
}

func shortName(ref checkers.OpRef) string { return fmt.Sprintf("operation %d", ref.Index) }

func fullName(ref checkers.OpRef) string { return fmt.Sprintf("%s (%s)", shortName(ref), ref.Text) }

// sentence formats a step, with a capital if it starts with the name of an operation.
func sentence(format string, args ...any) string {
	text := fmt.Sprintf(format, args...)
	if strings.HasPrefix(strings.TrimLeft(text, " "), "operation") {
		return strings.Replace(text, "o", "O", 1)
	}
	return text
}

func (o *object) ref(op operation) checkers.OpRef { return refWith(o.history, op.call, op.shown) }

// lineOf returns the position that stands for a call in a witness. An indeterminate call counts from its
// invocation, and its last line can come long after the violation, whose time is that of the witness's last line.
func lineOf(call history.Call) int {
	if call.Outcome == history.Info {
		return call.Request()
	}
	return call.Position()
}

// refWith refers to a call, and shows the value that was checked: the line may have none, or an error's text.
func refWith(h *history.History, call history.Call, value history.Value) checkers.OpRef {
	line := h.At(lineOf(call))
	line.Type = call.Outcome
	line.F = h.At(call.Request()).F
	line.Value = value
	ref := checkers.RefOp(history.New(line), 0)
	ref.Position = lineOf(call)
	return ref
}

// explainUnwritten names the nearest operations that would have written what the stuck one needs, had they not failed or come late.
func (p *proof) explainUnwritten(fits func(operation) bool) {
	o := p.object
	var failed, late []operation
	for _, op := range slices.Concat(o.completed, o.indeterminate, o.ineffective) {
		switch begun := op.call.Invoke < p.stuck.call.Complete; {
		case !op.changes() || !fits(op):
		case op.call.Outcome == history.Fail && begun:
			failed = append(failed, op)
		case op.call.Outcome != history.Fail && !begun:
			late = append(late, op)
		}
	}
	p.say("The value was %s at the start.", o.values[0].Brief())
	if len(failed) > 0 {
		p.say("%s failed, and so wrote nothing.", p.cite(slices.MaxFunc(failed, byInvocation)))
	} else if len(late) > 0 {
		// The argument does not need this one, and citing it would move the violation's time.
		p.say("%s began only after %s ended.", fullName(o.ref(slices.MinFunc(late, byInvocation))), p.number(p.stuck))
	}
	p.say("Nothing that began before %s ended could have produced %s.", p.number(p.stuck), o.values[p.stuck.from].Brief())
}

// relation says how a call lies in time to the one that cannot be placed.
func relation(call, stuck history.Call, stuckName string) string {
	switch {
	case call.Outcome == history.Info:
		return "is indeterminate, and takes effect once or never"
	case call.Complete < stuck.Invoke:
		return "ended before " + stuckName + " began"
	}
	return "overlaps " + stuckName
}

func (p *proof) operations() []operation {
	return slices.SortedFunc(maps.Values(p.used), func(a, b operation) int {
		return cmp.Compare(lineOf(a.call), lineOf(b.call))
	})
}

func (o *object) witness(l *limits) witness {
	if o.proof == nil {
		o.proof = o.refuted.prove(l)
	}
	p := o.proof
	stuck := o.ref(p.stuck)
	where := ""
	if o.keyed {
		where = " on key " + o.key.Brief()
	}
	anomaly := checkers.Anomaly{Summary: sentence("%s%s cannot be placed: %s.", fullName(stuck), where, p.reason), Steps: p.steps}
	anomaly.Ops = []checkers.OpRef{stuck}
	for _, op := range p.operations() {
		if op.call != p.stuck.call {
			anomaly.Ops = append(anomaly.Ops, o.ref(op))
		}
	}
	return witness{anomaly, func(w io.Writer) error { return p.visualize(w, l) }}
}
