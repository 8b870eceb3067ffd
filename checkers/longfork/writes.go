package longfork

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/steps"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
)

// writes has the value that each key was given, by a write that did not fail.
type writes map[history.Value]history.Value

// writesIn also refuses what is no long-fork history.
func writesIn(h *history.History) (writes, error) {
	written := writes{}
	var asked, mops []history.Mop
	for _, call := range h.Pairing().Calls {
		position := call.Request()
		if call.Outcome == history.OK {
			position = int(call.Complete)
		}
		var err error
		mops, err = history.AppendMops(mops[:0], h.At(position).Value)
		if err != nil {
			return nil, h.Errorf(position, "%v; is this a long-fork history?", err)
		}
		asked, _ = history.AppendMops(asked[:0], h.At(call.Request()).Value) // a client may choose its steps once it is invoked
		if err := steps.Compare(asked, mops); err != nil {
			return nil, h.Errorf(position, "%v", err)
		}
		if err := written.add(mops, call.Outcome); err != nil {
			return nil, h.Errorf(position, "%v", err)
		}
	}
	return written, nil
}

func (w writes) add(mops []history.Mop, outcome history.Type) error {
	for _, m := range mops {
		switch {
		case m.F == history.MopRead:
		case m.F != history.MopWrite:
			return fmt.Errorf("the long-fork model has no micro-operation %.40q", m.F)
		case outcome == history.Fail:
		case !w[m.Key].IsNil():
			return fmt.Errorf("key %s is written a second time; the long-fork model needs one write for each key", m.Key.Brief())
		default:
			w[m.Key] = m.Value
		}
	}
	return nil
}

// sortKeys returns the keys that an ok transaction read as written, and as not. A history of reads alone is taken at its word.
func (w writes) sortKeys(findings *witness.Findings, h *history.History, position int) (has, lacks []history.Value) {
	var room [4]history.Mop
	mops, _ := history.AppendMops(room[:0], h.At(position).Value) // writesIn has read it
	for _, m := range mops {
		switch {
		case m.F != history.MopRead:
		case m.Value.IsNil():
			lacks = append(lacks, m.Key)
		case len(w) > 0 && w[m.Key] != m.Value:
			findings.Add("garbage-read", position, func() checkers.Anomaly {
				return witness.New(h, []int{position}, []history.Value{m.Key}, fmt.Sprintf(
					"Operation %d%s read %s from key %s, but no write that may have succeeded put that there.",
					h.At(position).Index, witness.On(h, position), m.Value.Brief(), m.Key.Brief()))
			})
		default:
			has = append(has, m.Key)
		}
	}
	return has, lacks
}
