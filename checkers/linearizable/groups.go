package linearizable

import (
	"cmp"

	"github.com/onecopy-harness/onecopy/history"
)

// groupByKey sorts the calls that may matter among the keys, for a model that Porcupine searches as it would a user's.
// With pairs, values are [key value]. A :key field names a key too.
func groupByKey(h *history.History, pairs bool, parse func(history.Call, entry) (any, error)) (groups [][]*customCall, err error) {
	groupOf := map[[2]history.Value]int{}
	for _, call := range h.Pairing().Calls {
		request := h.At(call.Request())
		if call.Outcome == history.Fail || call.Outcome == history.Info && request.F == "read" {
			continue
		}
		e, err := statedEntry(h, call, pairs)
		if err != nil {
			return nil, err
		}
		input, err := parse(call, e)
		if err != nil {
			return nil, h.Errorf(e.position, "%v", err)
		}
		key := [2]history.Value{e.key, cmp.Or(keyField(request), keyField(h.At(call.Position())))}
		group, known := groupOf[key]
		if !known {
			group = len(groups)
			groupOf[key] = group
			groups = append(groups, nil)
		}
		groups[group] = append(groups[group], &customCall{Call: call, input: input})
	}
	return groups, nil
}

// statedEntry takes an ok call's value from its reply, unless that only acknowledges a change, and any other's from its request.
func statedEntry(h *history.History, call history.Call, pairs bool) (entry, error) {
	request := h.At(call.Request())
	e := entry{f: request.F, value: request.Value, position: call.Request()}
	if reply := h.At(call.Position()).Value; call.Outcome == history.OK && (e.f == "read" || !reply.IsNil()) {
		e.value = reply
		e.position = call.Position()
	}
	if !pairs {
		return e, nil
	}
	key, value, isPaired := e.value.Pair()
	asked, _, asksForKey := request.Value.Pair()
	switch {
	case !isPaired:
		return e, h.Errorf(e.position, "the other operations have values [key value], but this one has %s", e.value.Brief())
	case asksForKey && asked != key:
		return e, h.Errorf(e.position, "this operation was invoked on key %s, but ends on key %s", asked.Brief(), key.Brief())
	}
	e.key = key
	e.value = value
	return e, nil
}
