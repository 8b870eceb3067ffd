package linearizable

import (
	"context"
	"fmt"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/history"
)

// A versioned is the state of a [VersionedRegister].
type versioned struct {
	version int64
	value   history.Value
}

// A versionedOp is a read, a write or a cas. Its version is the one that it read or made, if it knows.
type versionedOp struct {
	version       int64
	hasVersion    bool
	reads, writes bool
	found, left   history.Value
}

func (op *versionedOp) apply(before versioned) (ok bool, after versioned) {
	after = before
	if op.writes {
		after = versioned{before.version + 1, op.left}
	}
	return (!op.reads || op.found == before.value) && (!op.hasVersion || op.version == after.version), after
}

func (c Checker) checkVersionedRegister(ctx context.Context, h *history.History) (checkers.Result, error) {
	var hasWrite, hasRead bool
	keyed := hasVersionedPairs(h)
	groups, err := groupByKey(h, keyed, func(call history.Call, e entry) (any, error) {
		op, err := parseVersioned(e)
		hasWrite = hasWrite || op.writes && call.Outcome == history.OK
		hasRead = hasRead || op.reads && call.Outcome == history.OK
		return op, err
	})
	if err != nil {
		return checkers.Result{}, err
	}
	model := porcupine.Model{
		Init: func() any { return versioned{value: c.InitialValue} },
		Step: func(state, in, _ any) (bool, any) { return in.(*versionedOp).apply(state.(versioned)) },
		DescribeState: func(state any) string {
			v := state.(versioned)
			return fmt.Sprintf("%s at version %d", v.value.Brief(), v.version)
		},
	}
	result, err := Custom{Model: model, MemoryLimit: c.MemoryLimit}.decide(ctx, h, groups, string(VersionedRegister))
	basis.Note(&result, hasWrite, hasRead)
	return result, err
}

func parseVersioned(e entry) (*versionedOp, error) {
	version, value, isPaired := e.value.Pair()
	op := &versionedOp{reads: e.f != "write", writes: e.f != "read", found: value, left: value}
	op.version, op.hasVersion = version.Int()
	switch {
	case !slices.Contains(registerFunctions, e.f):
		return op, fmt.Errorf("the %s model has no operation %.40q", VersionedRegister, e.f)
	case e.f == "read" && e.value.IsNil():
		return op, nil
	case !isPaired || !op.hasVersion && !version.IsNil():
		return op, fmt.Errorf("a value of the %s model is [version value], with a version that is an integer or nil, not %s", VersionedRegister, e.value.Brief())
	case e.f == "cas":
		op.found, op.left, isPaired = value.Pair()
	}
	if !isPaired {
		return op, fmt.Errorf("a cas of the %s model is [version [old new]], not %s", VersionedRegister, e.value.Brief())
	}
	return op, nil
}

// hasVersionedPairs tells [key [version value]] from [version value], by the first read or write.
func hasVersionedPairs(h *history.History) bool {
	for _, call := range h.Pairing().Calls {
		op := h.At(call.Request())
		first, second, isPaired := op.Value.Pair()
		if _, inner, _ := second.Pair(); op.F == "cas" {
			return isPair(inner)
		}
		if isPaired {
			return isPair(second) || !first.IsNil() && second.IsNil() && op.Type == history.Invoke
		}
	}
	return false
}

// asksForVersions reports whether a request is a read of [nil nil], or a write of [nil value], with or without a key.
func asksForVersions(function string, request history.Value) bool {
	first, second, isPaired := request.Pair()
	if isPaired && !first.IsNil() {
		first, second, isPaired = second.Pair()
	}
	return isPaired && first.IsNil() && second.IsNil() == (function == "read")
}
