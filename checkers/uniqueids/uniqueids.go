// Package uniqueids checks that a generator of IDs never gives one twice.
package uniqueids

import (
	"context"
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/checkers/internal/keyed"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks a history of generate, which returns an ID of any type. With a :key field, each key is a generator.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "unique-ids" }

type id struct{ key, value history.Value }

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	h := in.History
	if h == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	var findings witness.Findings
	hasKeys := keyed.HasField(h)
	givenAt := map[id]int{}
	keys := map[history.Value]bool{}
	count := 0
	for _, call := range h.Pairing().Calls {
		if f := h.At(call.Request()).F; f != "generate" {
			return checkers.Result{}, h.Errorf(call.Request(), "the unique-ids model has no operation %.40q; it has generate", f)
		}
		if call.Outcome != history.OK {
			continue
		}
		given := id{value: h.At(call.Position()).Value}
		if hasKeys {
			key, err := keyed.Field(h, call)
			if err != nil {
				return checkers.Result{}, err
			}
			given.key = key
		}
		count++
		keys[given.key] = true
		if first, repeated := givenAt[given]; repeated {
			findings.Add("duplicate-id", max(first, call.Position()), func() checkers.Anomaly {
				return explain(h, first, call.Position(), given.value)
			})
		} else {
			givenAt[given] = call.Position()
		}
	}
	result := findings.Result(words.Count(count, "ID"))
	if count == len(keys) {
		basis.Untested(&result, "no generator gave two IDs")
	}
	return result, nil
}

func explain(h *history.History, first, second int, value history.Value) checkers.Anomaly {
	return witness.New(h, []int{first, second}, []history.Value{value},
		fmt.Sprintf("Operations %d%s and %d%s were both given the ID %s.",
			h.At(first).Index, witness.On(h, first), h.At(second).Index, witness.On(h, second), value))
}
