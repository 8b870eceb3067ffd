package model

import "github.com/onecopy-harness/onecopy/history"

// A Tally sums up a history that only adds and reads. Many models have those functions, so only the values tell them apart.
type Tally struct {
	// Read is the last value other than nil that an ok read returned, without its key.
	Read history.Value
	// MostReads is the greatest number of ok reads of one key.
	MostReads int
	// Adds counts the adds, and Added has their different values, without keys.
	Adds  int
	Added map[history.Value]bool
	// MarksFinal is set by :final?, which a run of onecopy does not write, and NamesNodes by what such a run always does.
	MarksFinal, NamesNodes bool
	EndsInRead             bool

	readsByKey map[[2]history.Value]int
}

// ReadsCollections reports whether reads return lists or sets.
func (t *Tally) ReadsCollections() bool {
	return t.Read.Kind() == history.KindVector || t.Read.Kind() == history.KindSet
}

func tallyOf(h *history.History, firstAdded history.Value) Tally {
	t := Tally{Added: map[history.Value]bool{}, readsByKey: map[[2]history.Value]int{}}
	pairs := hasPairs(h, firstAdded)
	for _, call := range h.Pairing().Calls {
		request := h.At(call.Request())
		answer := h.At(call.Position())
		t.MarksFinal = t.MarksFinal || request.Extra.Field("final?").IsTrue() || answer.Extra.Field("final?").IsTrue()
		t.NamesNodes = t.NamesNodes || request.Node != ""
		t.EndsInRead = request.F == "read"
		if request.F == "add" {
			_, value := splitKey(request.Value, pairs)
			t.Adds++
			t.Added[value] = true
		} else if call.Outcome == history.OK {
			t.addRead(&answer, pairs)
		}
	}
	return t
}

// hasPairs looks for a read that is [key value] and cannot be a set of two elements.
func hasPairs(h *history.History, firstAdded history.Value) bool {
	_, _, addsPairs := firstAdded.Pair()
	for _, op := range h.All() {
		first, second, isPair := op.Value.Pair()
		if op.F == "read" && isPair && (op.Type == history.Invoke && second.IsNil() || addsPairs && first.Kind() != history.KindVector) {
			return true
		}
	}
	return false
}

func splitKey(value history.Value, pairs bool) (key, rest history.Value) {
	if !pairs {
		return key, value
	}
	key, rest, _ = value.Pair()
	return key, rest
}

func (t *Tally) addRead(answer *history.Op, pairs bool) {
	first, value := splitKey(answer.Value, pairs)
	key := [2]history.Value{first, answer.Extra.Field("key")}
	t.readsByKey[key]++
	t.MostReads = max(t.MostReads, t.readsByKey[key])
	if !value.IsNil() {
		t.Read = value
	}
}
