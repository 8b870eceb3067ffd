package linearizable

import (
	"context"
	"hash/maphash"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A partition is the calls that the user's model checks together.
type partition struct {
	ctx context.Context
	// abort ends the other partitions' searches, once err makes them pointless.
	abort   func()
	history *history.History
	model   porcupine.Model
	calls   []*customCall
	err     error
	// furthest and steps are those of the last turn.
	furthest int32
	steps    int64
}

func (*partition) precheck() outcome { return undecided(outOfSteps) }

func (p *partition) takeTurn(l *limits, effort int64) outcome {
	s := p.newSearch(p.ctx, l.meter(budgetFor(effort, len(p.calls))))
	result := s.run(p.operations(theEnd))
	p.furthest = s.furthest
	p.steps = s.meter.steps
	return result
}

// operations returns the calls that began by a position, and one that closes the search there.
// What is still open can be placed after that one, which is how an indeterminate call never takes effect.
func (p *partition) operations(until int32) []porcupine.Operation {
	ops := []porcupine.Operation{{Call: tick(until) + 1, Return: tick(until) + 1}}
	for _, call := range p.calls {
		if call.Invoke <= until {
			ops = append(ops, porcupine.Operation{Input: call, Call: tick(call.Invoke), Return: call.end()})
		}
	}
	return ops
}

// afterClose is the state in which every call is accepted.
type afterClose struct{}

// A customSearch is one run of Porcupine. That calls the model from a goroutine of its own, so each call catches its panics.
type customSearch struct {
	partition *partition
	ctx       context.Context
	meter     *meter
	furthest  int32
	err       error
}

func (p *partition) newSearch(ctx context.Context, m *meter) *customSearch {
	return &customSearch{partition: p, ctx: ctx, meter: m, furthest: theStart}
}

func (s *customSearch) run(ops []porcupine.Operation) outcome {
	linearizable := porcupine.CheckOperations(s.model(), ops)
	switch {
	case s.err != nil:
		s.partition.err = s.err
		s.partition.abort()
		return undecided(s.err.Error())
	case linearizable:
		return outcome{verdict: checkers.Valid}
	case s.ctx.Err() != nil: // StepContext may have refused a step for that reason alone
		return undecided(outOfTime)
	case s.meter.gaveUp != "":
		return undecided(s.meter.gaveUp)
	}
	return outcome{verdict: checkers.Invalid}
}

func (s *customSearch) model() porcupine.Model {
	return porcupine.Model{Init: s.init, Step: s.step, Equal: s.equal, Hash: s.hash}
}

func (s *customSearch) init() any {
	defer catch(&s.err)
	return s.partition.model.Init()
}

func (s *customSearch) step(state, input, _ any) (ok bool, next any) {
	defer catch(&s.err)
	// The user's steps can be slow, and their states large.
	if s.err != nil || s.meter.mustStop(s.meter.steps%64 == 0 || s.ctx.Err() != nil) {
		return false, nil
	}
	call, isCall := input.(*customCall)
	if _, isClosed := state.(afterClose); isClosed || !isCall {
		return true, afterClose{}
	}
	s.furthest = max(s.furthest, call.Invoke)
	if model := &s.partition.model; model.StepContext != nil {
		ok, next = model.StepContext(s.ctx, state, call.input, call.output)
	} else {
		ok, next = model.Step(state, call.input, call.output)
	}
	// An info call that leaves the state as it was can be moved to after the close, and every other call then
	// meets the same state as before. Refusing it here saves trying every subset of such calls.
	if ok && call.Outcome == history.Info && s.equal(state, next) {
		return false, nil
	}
	return ok, next
}

func (s *customSearch) equal(a, b any) bool {
	defer catch(&s.err)
	_, aClosed := a.(afterClose)
	_, bClosed := b.(afterClose)
	switch {
	case aClosed || bClosed:
		return aClosed == bClosed
	case s.partition.model.Equal == nil:
		return a == b
	}
	return s.partition.model.Equal(a, b)
}

var hashSeed = maphash.MakeSeed()

func (s *customSearch) hash(state any) uint64 {
	defer catch(&s.err)
	_, isClosed := state.(afterClose)
	switch model := &s.partition.model; {
	case isClosed:
		return 0
	case model.Hash != nil:
		return model.Hash(state)
	case model.Equal != nil:
		return 0
	}
	// States that are compared with == can be hashed, which saves Porcupine from comparing each with all the
	// others. A model's own Equal may join states that == tells apart, which is why those all get one hash
	// above.
	return maphash.Comparable(hashSeed, state)
}
