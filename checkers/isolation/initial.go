package isolation

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/history"
)

// noRow stands for a read of nil where every register starts with a value. Nobody wrote it, so it is a garbage-read.
var noRow = history.Keyword("no-value")

// startingEmpty returns the same history as if its registers had started empty, which is the form that the analysis takes.
func startingEmpty(h *history.History, initial history.Value) (edited *history.History, err error) {
	var mops []history.Mop
	edited = h.Edited(func(position int, op *history.Op) {
		var malformed error
		mops, malformed = history.AppendMops(mops[:0], op.Value)
		if malformed != nil || op.IsNemesis() {
			return // the analysis says what is wrong with it
		}
		for i, m := range mops {
			switch {
			case m.F == history.MopWrite && m.Value == initial && err == nil:
				err = h.Errorf(position, "key %s is written with %s, which a read cannot tell from the initial value", m.Key.Brief(), initial.Brief())
			case m.F != history.MopRead || op.Type != history.OK:
			case m.Value == initial:
				mops[i].Value = history.Value{}
			case m.Value.IsNil():
				mops[i].Value = noRow
			}
		}
		op.Value = history.Txn(mops...)
	})
	return edited, err
}

func initialValueNote(initial history.Value) string {
	return fmt.Sprintf("Witnesses show a read of the initial value %s as nil, and a read of nil as %s. "+
		"No certificate is saved, since one is replayed on empty registers.", initial.Brief(), noRow)
}
