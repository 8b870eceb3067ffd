package linearizable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// Custom checks a history against a Porcupine model of your own.
//
// Failed calls are left out. An indeterminate call stays open for ever, and takes effect
// at a point where the model accepts it, or never. Partitions are searched in parallel,
// so the model's functions must be safe for concurrent use. A panic in one is an error.
type Custom struct {
	Model porcupine.Model
	// Translate returns what the model's Step is given for a call. The reply's Type is OK or Info.
	// An Info reply has no result, so give it an output with which Step accepts any.
	// A line that the history lacks is filled in from the other.
	Translate func(request, reply history.Op) (input, output any, err error)
	// MemoryLimit is as in [Checker].
	MemoryLimit uint64
}

// Name implements [checkers.Checker].
func (Custom) Name() string { return checkerName }

// Check implements [checkers.Checker].
func (c Custom) Check(ctx context.Context, in checkers.Input) (result checkers.Result, err error) {
	if c.Translate == nil || c.Model.Init == nil || c.Model.Step == nil && c.Model.StepContext == nil {
		return result, errors.New("a custom checker needs Translate, and a model with Init and Step")
	}
	if in.History == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	defer catch(&err)
	calls, err := c.translate(in.History)
	if err != nil {
		return result, err
	}
	return c.decide(ctx, in.History, c.split(calls), "partition")
}

// decide searches each group of calls by itself. The noun says what a group is.
func (c Custom) decide(ctx context.Context, h *history.History, groups [][]*customCall, noun string) (checkers.Result, error) {
	completed := 0
	for _, group := range groups {
		for _, call := range group {
			if call.Outcome == history.OK {
				completed++
			}
		}
	}
	if completed == 0 {
		return checkers.NothingCommitted(), nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var parts []*partition
	for _, members := range groups {
		parts = append(parts, &partition{ctx: ctx, abort: cancel, history: h, model: c.Model, calls: members})
	}
	l := newLimits(ctx, c.MemoryLimit)
	result := summarize(h, decideAll(l, parts), completed, noun, func(i int) witness { return parts[i].witness(l) })
	for _, p := range parts {
		if p.err != nil {
			return checkers.Result{}, p.err
		}
	}
	return result, nil
}

// catch turns a panic in the user's code into an error. It must be deferred.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the model panicked: %v", cause)
	}
}

// A customCall is a call in the terms of the user's model.
type customCall struct {
	history.Call
	input, output any
}

// end is when the call returns. No two calls share it.
func (c *customCall) end() int64 {
	if c.Outcome == history.OK {
		return tick(c.Complete)
	}
	return tick(theEnd) + tick(int32(c.Position())) + 2
}

func (c Custom) translate(h *history.History) ([]*customCall, error) {
	var calls []*customCall
	for _, call := range h.Pairing().Calls {
		if call.Outcome == history.Fail {
			continue
		}
		request := h.At(call.Request())
		request.Type = history.Invoke
		reply := h.At(call.Position())
		reply.Type = call.Outcome
		input, output, err := c.Translate(request, reply)
		if err != nil {
			return nil, h.Errorf(call.Position(), "%v", err)
		}
		calls = append(calls, &customCall{call, input, output})
	}
	return calls, nil
}

// split applies whichever of its two partition functions the model has.
func (c Custom) split(calls []*customCall) [][]*customCall {
	switch {
	case c.Model.Partition != nil:
		return splitOperations(calls, c.Model.Partition)
	case c.Model.PartitionEvent != nil:
		return splitEvents(calls, c.Model.PartitionEvent)
	}
	return [][]*customCall{calls}
}

func splitOperations(calls []*customCall, split func([]porcupine.Operation) [][]porcupine.Operation) [][]*customCall {
	var ops []porcupine.Operation
	byEnd := map[int64]*customCall{}
	for _, call := range calls {
		byEnd[call.end()] = call
		ops = append(ops, porcupine.Operation{
			ClientId: int(max(call.Client, 0)),
			Input:    call.input,
			Output:   call.output,
			Call:     tick(call.Invoke),
			Return:   call.end(),
		})
	}
	var groups [][]*customCall
	for _, members := range split(ops) {
		var group []*customCall
		for _, op := range members {
			group = append(group, &customCall{byEnd[op.Return].Call, op.Input, op.Output})
		}
		groups = append(groups, group)
	}
	return groups
}

func splitEvents(calls []*customCall, split func([]porcupine.Event) [][]porcupine.Event) [][]*customCall {
	var events []porcupine.Event
	for id, call := range calls {
		client := int(max(call.Client, 0))
		events = append(events,
			porcupine.Event{ClientId: client, Kind: porcupine.CallEvent, Value: call.input, Id: id},
			porcupine.Event{ClientId: client, Kind: porcupine.ReturnEvent, Value: call.output, Id: id})
	}
	time := func(e porcupine.Event) int64 {
		if e.Kind == porcupine.CallEvent {
			return tick(calls[e.Id].Invoke)
		}
		return calls[e.Id].end()
	}
	slices.SortStableFunc(events, func(a, b porcupine.Event) int { return cmp.Compare(time(a), time(b)) })
	var groups [][]*customCall
	for _, members := range split(events) {
		var group []*customCall
		inputs := map[int]any{}
		for _, e := range members {
			if e.Kind == porcupine.CallEvent {
				inputs[e.Id] = e.Value
			} else {
				group = append(group, &customCall{calls[e.Id].Call, inputs[e.Id], e.Value})
			}
		}
		groups = append(groups, group)
	}
	return groups
}
