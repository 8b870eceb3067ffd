package linearizable

import (
	"cmp"
	"container/heap"
	"slices"
	"strings"
)

// A frontier goes through a window's completions in order, and keeps every
// situation that the operations so far can have led to and that is not worse
// than another. Unlike Porcupine it never backtracks, so it needs little memory,
// does not regret a spare that it spent long ago, and knows where it got stuck.
//
// An operation is placed only when it completes, or just before one that does.
type frontier struct {
	*stepper
	window window
	meter  *meter
	// open has the operation in each slot, or nil.
	open           []*operation
	infoInvoked    int32
	configurations []configuration
}

// Besides the ways of each placement, the width bounds the situations that are kept, and those explored for one completion.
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

// run returns the operation that it could not get past, or nil.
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

// admit gives each operation a slot. A free slot is pending in every situation.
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

// linearizeReads places each open read of the current value. Waiting could not be better.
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

// complete returns the situations in which the operation in a slot is done, and the slot free.
func (f *frontier) complete(target int) []configuration {
	var done []configuration
	var todo fewestUsedFirst
	reach := func(c configuration) {
		if c.status[target] != pending && !c.writeUnobserved {
			done = append(done, configuration{progress{status: withStatus(c.status, target, pending), value: c.value}, c.alternative})
		}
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

// place visits the situations that follow from placing the operation in a slot.
func (f *frontier) linearize(c configuration, slot int, early bool, visit func(configuration)) {
	op := f.open[slot]
	isWrite := op.from == anything
	if isWrite && c.writeUnobserved {
		return
	}
	after, ok := f.advance(f.window.object, state{c.value, f.infoInvoked, []alternative{c.alternative}}, *op)
	if !ok {
		return
	}
	status := []byte(c.status)
	status[slot] = linearized
	for other, hidden := range f.open {
		if isWrite && hidden != nil && !hidden.needsValue() && status[other] == pending {
			status[other] = optional
		}
	}
	for _, alt := range after.alternatives {
		// An append that nobody sees can wait, unless a spare put is to hide it.
		if early && op.from == extended && alt.text == unseenText && len(f.window.object.texts.infoPuts) == 0 {
			continue
		}
		next := configuration{progress{string(status), after.value, isWrite && early}, alt}
		f.linearizeReads(&next)
		visit(next)
	}
}

// exceeds reports whether a count is more than the width allows, and records it if so.
func (f *frontier) exceedsWidth(count, perWidth int) bool {
	over := f.width != unlimitedReuse && count > perWidth*f.width
	f.truncated = f.truncated || over
	return over
}

// usesTooManyInfoOps reports whether a situation has spent more than the width allows beyond what one that is done needed.
func (f *frontier) usesTooManyInfoOps(c configuration, done []configuration) bool {
	return len(done) > 0 && f.exceedsWidth(2*(len(c.used)-len(done[0].used))+1, 1)
}

// best keeps the situations that no other dominates, as far as the width allows.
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

// dominates reports whether a can do whatever b can.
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
