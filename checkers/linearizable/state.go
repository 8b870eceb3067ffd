package linearizable

import "slices"

// Indeterminate operations are what make linearizability checks explode: each
// stays concurrent with everything after it. So they are not given to Porcupine
// as operations. Each becomes a spare move at its invocation, and is spent only
// when a completed operation needs the object to hold another value.
//
// There can be several ways to pay for that, so a state keeps every way of
// having paid so far that is not worse than another.
type state struct {
	// value is anything at the start of a window. Otherwise a key with appends has its value in each way.
	value int32
	// offered counts the indeterminate operations that have been invoked.
	infoInvoked  int32
	alternatives []alternative
}

type alternative struct {
	used usedOps
	text textID
}

// A spending is the sorted list of the kinds of the spares that have been used.
type usedOps []int32

func (s *state) equal(other *state) bool {
	if s.value != other.value || s.infoInvoked != other.infoInvoked || len(s.alternatives) != len(other.alternatives) {
		return false
	}
	return &s.alternatives[0] == &other.alternatives[0] || slices.EqualFunc(s.alternatives, other.alternatives, func(a, b alternative) bool {
		return a.text == b.text && slices.Equal(a.used, b.used)
	})
}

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

// covers reports whether w leads to the same text as other, and spends only what other does.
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

// addToAntichain keeps only the ways that no other covers.
func addToAntichain(alternatives []alternative, alt alternative) []alternative {
	if alt.isDominatedIn(alternatives) {
		return alternatives
	}
	return append(slices.DeleteFunc(alternatives, alt.dominates), alt)
}
