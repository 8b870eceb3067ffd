package linearizable

import (
	"cmp"
	"container/heap"
	"slices"
	"strings"
)

// A frontier is a breadth-first search. It goes through a window's completions in order, and after each it
// holds the possible configurations that no other dominates. Unlike Porcupine it never backtracks, so it needs
// little memory, does not have to undo a long stretch to revise an early choice of info operation, and knows
// where it got stuck.
//
// It linearizes just in time: at a completion, it linearizes some open operations and then the completing one,
// and nothing after that. No linearization is lost, because each operation's instant can be moved later,
// without changing the order, until it is just before the first completion of itself or of an operation that
// follows it.
type frontier struct {
	*stepper
	window window
	meter  *meter
	// open has the operation in each slot, or nil.
	open           []*operation
	infoInvoked    int32
	configurations []configuration
}

// Besides the alternatives of each progress, the width bounds the configurations that are kept after a
// completion, and those that are explored for it.
const (
	keptPerWidth     = 32
	exploredPerWidth = 256
)

func newFrontier(w window, width int, m *meter) *frontier {
	start := w.initialState()
	return &frontier{
		stepper:        newStepper(w.object.infoPool, width, m),
		window:         w,
		meter:          m,
		configurations: []configuration{{progress{value: start.value}, start.alternatives[0]}},
	}
}

// run returns the operation whose completion left no configuration, or nil. That proves a violation only if the
// search was not truncated and its meter has not given up.
func (f *frontier) run() *operation {
	waiting := f.window.completed
	for _, op := range slices.SortedFunc(slices.Values(waiting), byCompletion) {
		if op.call.Complete > f.window.until {
			break
		}
		begun := invokedBy(waiting, op.call.Complete)
		f.openSlots(waiting[:begun])
		waiting = waiting[begun:]
		f.infoInvoked = int32(invokedBy(f.window.object.indeterminate, op.call.Complete))
		slot := slices.IndexFunc(f.open, func(open *operation) bool { return open != nil && open.call == op.call })
		f.configurations = f.undominated(f.complete(slot))
		f.open[slot] = nil
		if len(f.configurations) == 0 || f.meter.gaveUp != "" {
			return &op
		}
	}
	return nil
}

// openSlots gives each newly invoked operation a slot. A free slot is pending in every configuration. An
// operation that began before the window is optional, since it may have taken effect there.
func (f *frontier) openSlots(ops []operation) {
	var early []int
	slot := 0
	for i := range ops {
		for slot < len(f.open) && f.open[slot] != nil {
			slot++
		}
		if slot == len(f.open) {
			f.open = append(f.open, nil)
		}
		f.open[slot] = &ops[i]
		if f.window.after != theStart && ops[i].call.Invoke <= f.window.after {
			early = append(early, slot)
		}
	}
	for i := range f.configurations {
		c := &f.configurations[i]
		c.status += strings.Repeat(string(rune(pending)), len(f.open)-len(c.status))
		for _, slot := range early {
			c.status = withStatus(c.status, slot, optional)
		}
		f.linearizeReads(c)
	}
}

// linearizeReads linearizes each open read of the current value, and keeps no configuration in which the read
// waits. A read changes nothing, so a linearization that has it later stays valid when it is moved here.
func (f *frontier) linearizeReads(c *configuration) {
	texts := f.window.object.texts
	for slot, op := range f.open {
		if op == nil || op.changes() || c.status[slot] == linearized || c.value == anything {
			continue
		}
		if texts == nil && op.from == c.value || texts != nil && texts.extend(emptyText, op.from) == c.text {
			c.status = withStatus(c.status, slot, linearized)
			c.writeUnobserved = false
		}
	}
}

// complete returns the configurations in which the operation in the target slot has taken effect, with that
// slot free again. It tries each sequence of open operations that ends with the target.
func (f *frontier) complete(target int) []configuration {
	var done []configuration
	var todo fewestUsedFirst
	reach := func(c configuration) {
		// The target is done if it is linearized or optional. But if the last step was another operation's
		// write, which no read has seen, that write is still open and can wait. The search also reaches the
		// configuration with the target done and without that write. From there the write can be linearized at
		// a later completion, and makes the same open operations optional then.
		if c.status[target] != pending && !c.writeUnobserved {
			done = append(done, configuration{progress{status: withStatus(c.status, target, pending), value: c.value}, c.alternative})
		}
		// Whatever could follow the target is still open, and can wait for the next completion.
		if c.status[target] != linearized {
			heap.Push(&todo, c)
		}
	}
	for _, c := range f.configurations {
		reach(c)
	}
	seen := map[progress][]alternative{}
	for explored := 0; len(todo) > 0 && !f.halted(); {
		c, _ := heap.Pop(&todo).(configuration)
		// A configuration with the same progress and a dominating alternative has been expanded, and leads to
		// all that this one would.
		if c.isDominatedIn(seen[c.progress]) || !f.fitsWidth(seen[c.progress], c.text) {
			continue
		}
		explored++
		if f.exceedsWidth(explored, exploredPerWidth) || f.usesTooManyInfoOps(c, done) {
			break
		}
		seen[c.progress] = append(seen[c.progress], c.alternative)
		for slot, op := range f.open {
			if op != nil && c.status[slot] != linearized && !f.halted() {
				f.linearize(c, slot, slot != target, reach)
			}
		}
	}
	return done
}

// linearize visits the configurations that follow from linearizing the operation in a slot next. It is early if
// it is not the operation that is completing.
func (f *frontier) linearize(c configuration, slot int, early bool, visit func(configuration)) {
	op := f.open[slot]
	isWrite := op.from == anything
	// Two writes in a row need not be tried. Linearizing only the second gives the same value and makes the
	// first optional, which dominates having linearized it.
	if isWrite && c.writeUnobserved {
		return
	}
	after, ok := f.advance(f.window.object, state{c.value, f.infoInvoked, []alternative{c.alternative}}, *op)
	if !ok {
		return
	}
	status := []byte(c.status)
	status[slot] = linearized
	// Any open write or append could have run just before this write, where it cannot fail and nothing sees its
	// effect. Marking them optional stands for every subset and order of them at once. A cas needs a certain
	// value, so it gets no such mark.
	for other, hidden := range f.open {
		if isWrite && hidden != nil && !hidden.needsValue() && status[other] == pending {
			status[other] = optional
		}
	}
	for _, alt := range after.alternatives {
		// The text is now one that no get returns, so no get can follow until a put erases it, and the append
		// can wait. If it completes before that put, it is linearized then, and otherwise the put makes it
		// optional. An info put marks nothing as optional, so the argument holds only for a key without any.
		if early && op.from == extended && alt.text == unseenText && len(f.window.object.texts.infoPuts) == 0 {
			continue
		}
		next := configuration{progress{string(status), after.value, isWrite && early}, alt}
		f.linearizeReads(&next)
		visit(next)
	}
}

// exceedsWidth reports whether a count is more than the width allows. If so, it marks the search as truncated.
func (f *frontier) exceedsWidth(count, perWidth int) bool {
	over := f.width != unlimitedReuse && count > perWidth*f.width
	f.truncated = f.truncated || over
	return over
}

// usesTooManyInfoOps reports whether a configuration has used at least width/2 more info operations than the
// first one to finish this completion.
//
// This is a guess that such a configuration will not be needed, and it can be wrong. It is safe because it
// marks the search as truncated, so that a failure leads to a wider search and never to a verdict.
func (f *frontier) usesTooManyInfoOps(c configuration, done []configuration) bool {
	return len(done) > 0 && f.exceedsWidth(2*(len(c.used)-len(done[0].used))+1, 1)
}

// undominated returns the configurations that no other dominates, as far as the width allows.
//
// It compares each only with those that it has kept already, and the sort puts the likely dominators first. A
// dominated configuration that slips through costs time, but cannot change the answer.
func (f *frontier) undominated(all []configuration) []configuration {
	slices.SortFunc(all, func(a, b configuration) int {
		if len(a.used) != len(b.used) {
			return len(a.used) - len(b.used)
		}
		return cmp.Or(strings.Compare(b.status, a.status), f.writes(a.used)-f.writes(b.used), cmp.Compare(b.text, a.text))
	})
	var kept []configuration
	alternatives := map[progress][]alternative{}
	for _, c := range all {
		f.meter.steps += int64(len(kept) / 16)
		if f.halted() {
			break
		}
		isDominated := slices.ContainsFunc(kept, func(other configuration) bool { return f.dominates(other, c) })
		if isDominated || !f.fitsWidth(alternatives[c.progress], c.text) {
			continue
		}
		if f.exceedsWidth(len(kept)+1, keptPerWidth) {
			break
		}
		alternatives[c.progress] = append(alternatives[c.progress], c.alternative)
		kept = append(kept, c)
	}
	return kept
}

// dominates reports whether every way to go on from b is also a way to go on from a.
//
// They must hold the same value, and a must have every info operation left that b has. Each open operation must
// have the same status in both, with two exceptions. If it is optional in a, then a can linearize it when b
// does, or skip it if b does not. If it is a read that a has linearized, then a can skip it when b linearizes
// it, since a read changes nothing.
func (f *frontier) dominates(a, b configuration) bool {
	if a.value != b.value {
		return false
	}
	for slot, op := range f.open {
		isBetter := a.status[slot] == optional || a.status[slot] == linearized && !op.changes()
		if a.status[slot] != b.status[slot] && !isBetter {
			return false
		}
	}
	return a.dominates(b.alternative)
}
