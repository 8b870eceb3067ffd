package linearizable

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/steps"
	"github.com/onecopy-harness/onecopy/history"
)

// A registerStep reads or writes a numbered value in a numbered register.
type registerStep struct {
	register int
	value    uint32
	writes   bool
}

// A registerBank numbers the registers of a [MultiRegister], and their values. A state is a string that has each
// register's number in turn, so that Porcupine can compare and hash it.
type registerBank struct {
	history   *history.History
	pairs     bool
	initial   history.Value
	names     []history.Value
	registers map[history.Value]int
	values    []history.Value
	numbers   map[history.Value]uint32

	hasWrite, hasRead bool
}

const numberSize = 4

func (c Checker) checkMultiRegister(ctx context.Context, h *history.History) (checkers.Result, error) {
	b := registerBank{history: h, initial: c.InitialValue, registers: map[history.Value]int{}, numbers: map[history.Value]uint32{}}
	b.pairs = slices.ContainsFunc(h.Pairing().Calls, func(call history.Call) bool {
		_, transaction, _ := h.At(call.Request()).Value.Pair()
		return isRegisterTransaction(transaction)
	})
	groups, err := groupByKey(h, b.pairs, b.parse)
	if err != nil {
		return checkers.Result{}, err
	}
	start := b.initialState()
	model := porcupine.Model{
		Init:          func() any { return start },
		Step:          func(state, in, _ any) (bool, any) { return applySteps(state.(string), in.([]registerStep)) },
		DescribeState: func(state any) string { return b.describe(state.(string)) },
	}
	result, err := Custom{Model: model, MemoryLimit: c.MemoryLimit}.decide(ctx, h, groups, string(MultiRegister))
	basis.Note(&result, b.hasWrite, b.hasRead)
	if result.Verdict == checkers.Invalid && c.InitialValue.IsNil() {
		result.Notes = append(result.Notes, "The registers were taken to start empty, and a read of nil to find one so. "+
			"If they start with values, pass --initial-value, with one for all or a map.")
	}
	return result, err
}

func isRegisterTransaction(value history.Value) bool {
	mops, err := history.AppendMops(nil, value)
	return err == nil && len(mops) > 0 && isRegisterStep(mops[0])
}

func isRegisterStep(m history.Mop) bool {
	return slices.Contains([]string{history.MopRead, history.MopWrite, "read", "write"}, m.F)
}

func (b *registerBank) parse(call history.Call, e entry) (any, error) {
	mops, err := history.AppendMops(nil, e.value)
	if err != nil {
		return nil, err
	}
	request := b.history.At(call.Request()).Value
	if b.pairs {
		_, request, _ = request.Pair()
	}
	asked, _ := history.AppendMops(nil, request) // a client may choose its steps once it is invoked
	if err := steps.Compare(asked, mops); err != nil {
		return nil, err
	}
	parsed := make([]registerStep, 0, len(mops))
	for _, m := range mops {
		if !isRegisterStep(m) {
			return nil, fmt.Errorf("the %s model has no step %.40q; it has read and write", MultiRegister, m.F)
		}
		writes := !steps.IsRead(m)
		if call.Outcome == history.OK {
			b.hasWrite = b.hasWrite || writes
			b.hasRead = b.hasRead || !writes
		}
		if writes || call.Outcome == history.OK {
			parsed = append(parsed, registerStep{b.register(m.Key), b.number(m.Value), writes})
		}
	}
	return parsed, nil
}

func (b *registerBank) register(name history.Value) int {
	if _, known := b.registers[name]; !known {
		b.registers[name] = len(b.names)
		b.names = append(b.names, name)
	}
	return b.registers[name]
}

func (b *registerBank) number(value history.Value) uint32 {
	if _, known := b.numbers[value]; !known {
		b.numbers[value] = uint32(len(b.values))
		b.values = append(b.values, value)
	}
	return b.numbers[value]
}

func (b *registerBank) initialState() string {
	given := map[history.Value]history.Value{}
	forAll := b.initial
	if b.initial.Kind() == history.KindMap {
		given = maps.Collect(b.initial.Entries())
		forAll = history.Value{}
	}
	var state []byte
	for _, name := range b.names {
		state = binary.LittleEndian.AppendUint32(state, b.number(cmp.Or(given[name], forAll)))
	}
	return string(state)
}

func applySteps(before string, all []registerStep) (ok bool, after string) {
	state := []byte(before)
	for _, step := range all {
		held := state[numberSize*step.register:]
		if step.writes {
			binary.LittleEndian.PutUint32(held, step.value)
		} else if binary.LittleEndian.Uint32(held) != step.value {
			return false, before
		}
	}
	return true, string(state)
}

func (b *registerBank) describe(state string) string {
	var entries []history.Value
	for i, name := range b.names {
		entries = append(entries, name, b.values[binary.LittleEndian.Uint32([]byte(state[numberSize*i:numberSize*(i+1)]))])
	}
	return history.Map(entries...).Brief()
}
