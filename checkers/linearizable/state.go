package linearizable

import "slices"

// A state is what the object can be after some ok operations have been linearized in one order.
//
// Info operations are not ordered with the others. Each joins a pool at its invocation, and is used only when
// an ok operation needs the object to hold another value. There can be several choices of which to use, and
// only later operations show which was right, so a state keeps every alternative that no other dominates.
type state struct {
	// value is anything at the start of a window. Apart from that, a key with appends has its value in each
	// alternative's text.
	value int32
	// infoInvoked counts the info operations that have been invoked.
	infoInvoked  int32
	alternatives []alternative
}

// An alternative is one choice of the info operations that have taken effect so far, and for a key with
// appends, the text that results.
type alternative struct {
	used usedOps
	text textID
}

// A usedOps is a multiset of info operations, as the sorted list of their kinds.
type usedOps []int32

// equal tells Porcupine's cache which states are the same. A step depends on nothing but these fields, so a
// state that failed once, with the same operations left to order, would fail again.
func (s *state) equal(other *state) bool {
	if s.value != other.value || s.infoInvoked != other.infoInvoked || len(s.alternatives) != len(other.alternatives) {
		return false
	}
	return &s.alternatives[0] == &other.alternatives[0] || slices.EqualFunc(s.alternatives, other.alternatives, func(a, b alternative) bool {
		return a.text == b.text && slices.Equal(a.used, b.used)
	})
}

// hash looks only at the first alternative. That is enough, since equal states have the same one.
func (s *state) hash() uint64 {
	const prime = 1099511628211
	hash := uint64(s.value)*prime + uint64(s.alternatives[0].text)
	for _, kind := range s.alternatives[0].used {
		hash = hash*prime + uint64(kind) + 1
	}
	return hash * prime
}

func (s usedOps) with(kind int32) usedOps {
	at, _ := slices.BinarySearch(s, kind)
	return slices.Insert(slices.Clip(s), at, kind)
}

// dominates reports whether alt has the same text as other, and has used only info operations that other has
// used too. Whatever can follow other can then follow alt, because nothing obliges an unused info operation to
// take effect.
func (alt alternative) dominates(other alternative) bool {
	if alt.text != other.text {
		return false
	}
	rest := alt.used
	for _, kind := range other.used {
		if len(rest) > 0 && rest[0] == kind {
			rest = rest[1:]
		}
	}
	return len(rest) == 0
}

func (alt alternative) isDominatedIn(alternatives []alternative) bool {
	return slices.ContainsFunc(alternatives, func(other alternative) bool { return other.dominates(alt) })
}

// addToAntichain adds an alternative to a set in which none dominates another, and keeps it so.
func addToAntichain(alternatives []alternative, alt alternative) []alternative {
	if alt.isDominatedIn(alternatives) {
		return alternatives
	}
	return append(slices.DeleteFunc(alternatives, alt.dominates), alt)
}
