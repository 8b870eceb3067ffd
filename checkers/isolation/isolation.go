package isolation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Model is what a history's transactions do to their keys.
type Model string

// The models. In all, each value is written to a key at most once.
const (
	// ListAppend transactions append to lists and read them whole.
	ListAppend Model = "list-append"
	// RWRegister transactions write and read registers.
	RWRegister Model = "rw-register"
	// Range transactions insert rows under integer keys, each key once, and scan ranges of keys. They may also read one key.
	Range Model = "range"
)

// Checker checks a history against isolation levels.
type Checker struct {
	Model Model
	// Levels must all be met. The default is StrictSerializable.
	Levels []Level
	// Fast skips the search, so a pass only means that known dependencies have no cycle.
	Fast bool
	// InitialValue is what every register of an [RWRegister] holds at the start. No transaction may write it.
	InitialValue history.Value
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "isolation" }

// Check implements [checkers.Checker].
func (c Checker) Check(ctx context.Context, in checkers.Input) (result checkers.Result, err error) {
	if c.InitialValue.IsNil() || in.History == nil {
		return c.checkFromEmpty(ctx, in)
	}
	if c.Model != RWRegister {
		return result, fmt.Errorf("the model %s starts empty, so it takes no initial value", c.Model)
	}
	in.History, err = startingEmpty(in.History, c.InitialValue)
	if err != nil {
		return result, err
	}
	result, err = c.checkFromEmpty(ctx, in)
	result.Attachments = nil
	result.Notes = append(result.Notes, initialValueNote(c.InitialValue))
	return result, err
}

func (c Checker) checkFromEmpty(ctx context.Context, in checkers.Input) (checkers.Result, error) {
	wanted, err := c.rules()
	if err != nil {
		return checkers.Result{}, err
	}
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	a, err := analyse(in.History, c.Model)
	if _, tooLarge := errors.AsType[*memory.Exceeded](err); tooLarge {
		return checkers.Unknownf("for %s, %v", words.Count(len(in.History.Pairing().Calls), "transaction"), err), nil
	}
	if err != nil {
		return checkers.Result{}, err
	}
	if !slices.Contains(a.isCommitted, true) {
		return checkers.NothingCommitted(), nil
	}
	if !slices.ContainsFunc(a.mops, func(m mop) bool { return a.isCommitted[m.txn] }) {
		return checkers.Unknownf("every transaction that committed is empty, so nothing was tested"), nil
	}
	g := newGraph(a, a.deps)
	known := g.decideLevels(ctx, wanted, c.Fast)
	result := known.verdict(ctx)
	known.listLevels(&result)
	writes := slices.ContainsFunc(a.mops, func(m mop) bool { return a.isCommitted[m.txn] && m.is(isWrite) })
	reads := slices.ContainsFunc(a.mops, func(m mop) bool { return !m.is(isWrite) })
	basis.Note(&result, writes, reads)
	switch {
	case result.Verdict != checkers.Valid || wanted[0].strength < snapshot:
	case c.Fast:
		result.Proven = new(false)
		result.Notes = slices.Insert(result.Notes, 0, "The search was skipped, so this pass is not a proof: the known dependencies have no cycle.")
	default:
		prove(&result, known.claims(), in.History)
	}
	return result, nil
}

// rules returns the wanted levels, the strongest first.
func (c Checker) rules() ([]namedRule, error) {
	if c.Model != ListAppend && c.Model != RWRegister && c.Model != Range {
		return nil, words.Unknown("transactional model", string(c.Model), []string{string(ListAppend), string(RWRegister), string(Range)})
	}
	levels := c.Levels
	if len(levels) == 0 {
		levels = []Level{StrictSerializable}
	}
	var wanted []namedRule
	for _, level := range levels {
		r, err := findRule(string(level))
		if err != nil {
			return nil, err
		}
		wanted = append(wanted, r)
	}
	slices.SortFunc(wanted, func(a, b namedRule) int { return slices.Index(rules, b) - slices.Index(rules, a) })
	return slices.Compact(wanted), nil
}

// Detect returns the model of a history's transactions, or false if it has no write or scan to tell by.
func Detect(h *history.History) (Model, bool) {
	var mops []history.Mop
	for _, op := range h.All() {
		if op.IsNemesis() {
			continue
		}
		mops, _ = history.AppendMops(mops[:0], op.Value)
		for _, m := range mops {
			switch m.F {
			case history.MopAppend:
				return ListAppend, true
			case history.MopWrite:
				return RWRegister, true
			case history.MopInsert, history.MopScan:
				return Range, true
			}
		}
	}
	return "", false
}
