package linearizable

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/basis"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Model is the object that the operations act on.
type Model string

// The models. If operations have a :key field, or their values are pairs [key value]
// as in Jepsen's independent tests, each key is an object of its own.
const (
	// CASRegister has read, write and cas [old new].
	CASRegister Model = "cas-register"
	// Mutex starts free, and has acquire and release.
	Mutex Model = "mutex"
	// KV has get, put, and append of a string. Nil and "" are the same value.
	KV Model = "kv"
	// MultiRegister has transactions such as [[:read :a 1] [:write :b 2]], whose values may repeat. Steps may be spelt r and w.
	MultiRegister Model = "multi-register"
	// VersionedRegister is a [CASRegister] whose values are [version value]. Each change adds one to the version, which starts at 0.
	VersionedRegister Model = "versioned-register"
)

// DefaultMemoryLimit is the default of [Checker.MemoryLimit].
const DefaultMemoryLimit = 2 << 30

const (
	checkerName = "linearizability"
	anomalyType = "nonlinearizable"
)

// Checker checks that every operation appears to take effect at one instant between its invocation and completion.
type Checker struct {
	Model Model
	// InitialValue is what every key holds at the start. It must be nil for a [Mutex].
	InitialValue history.Value
	// MemoryLimit is by how many bytes the heap may grow before the verdict is Unknown.
	MemoryLimit uint64
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return checkerName }

// Check implements [checkers.Checker].
func (c Checker) Check(ctx context.Context, in checkers.Input) (checkers.Result, error) {
	if err := c.validate(); err != nil {
		return checkers.Result{}, err
	}
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	switch c.Model {
	case MultiRegister:
		return c.checkMultiRegister(ctx, in.History)
	case VersionedRegister:
		return c.checkVersionedRegister(ctx, in.History)
	case CASRegister, Mutex, KV:
	}
	objects, err := c.extract(in.History)
	if err != nil {
		return checkers.Result{}, err
	}
	completed := 0
	for _, o := range objects {
		completed += len(o.completed)
	}
	if completed == 0 {
		return checkers.NothingCommitted(), nil
	}
	l := newLimits(ctx, c.MemoryLimit)
	outcomes := decideAll(l, objects)
	noun := string(c.Model)
	if c.Model == KV {
		noun = "key"
	}
	result := summarize(in.History, outcomes, completed, noun, func(i int) witness { return objects[i].witness(l) })
	result.Notes = append(c.advise(objects), result.Notes...)
	if c.Model != Mutex {
		basis.Note(&result, anyCompleted(objects, operation.changes), anyCompleted(objects, operation.needsValue))
	}
	return result, nil
}

func anyCompleted(objects []*object, is func(operation) bool) bool {
	return slices.ContainsFunc(objects, func(o *object) bool { return slices.ContainsFunc(o.completed, is) })
}

func (c Checker) validate() error {
	models := []string{string(CASRegister), string(Mutex), string(KV), string(MultiRegister), string(VersionedRegister)}
	if !slices.Contains(models, string(c.Model)) {
		return words.Unknown("linearizable model", string(c.Model), models)
	}
	if c.Model == Mutex && !c.InitialValue.IsNil() {
		return errors.New("a mutex starts free, so it takes no initial value")
	}
	return nil
}

// summarize makes one result of the objects' outcomes, with a witness for the first that is invalid.
func summarize(h *history.History, outcomes []outcome, completed int, noun string, explain func(int) witness) checkers.Result {
	var findings checkers.Findings
	var attachments []checkers.Attachment
	var undecided []outcome
	for i, outcome := range outcomes {
		switch outcome.verdict {
		case checkers.Invalid:
			findings.Add(anomalyType, func() checkers.Anomaly {
				w := explain(i)
				attachments = []checkers.Attachment{{Name: VisualizationName, Write: w.draw}}
				return w.anomaly
			})
		case checkers.Unknown:
			undecided = append(undecided, outcome)
		case checkers.Valid:
		}
	}
	objectCount := words.Count(len(outcomes), noun)
	result := findings.Result(fmt.Sprintf("%s on %s", words.Count(completed, "completed operation"), objectCount))
	result.Attachments = attachments
	if len(undecided) > 0 {
		result.Doubt("%s, with %d of %s undecided", undecided[0].reason, len(undecided), objectCount)
	}
	if len(undecided) > 0 && result.Verdict == checkers.Invalid {
		result.Notes = append(result.Notes, fmt.Sprintf("The check ended with %d of %s undecided.", len(undecided), objectCount))
	}
	if uninvoked := h.Pairing().Uninvoked; uninvoked > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf(
			"Real-time and session order were not checked for %s with no invocation. Each may have begun at any earlier time.",
			words.Count(uninvoked, "operation")))
	}
	return result
}
