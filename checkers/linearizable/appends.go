package linearizable

import (
	"cmp"
	"slices"
)

// stepText is advance for a key with appends.
//
// A put needs no info operation before it, since it would erase the effect. An append or a get may need some,
// and for an append only a later get can tell which, so each choice becomes an alternative.
func (s *stepper) stepText(t *textTrie, current state, op operation) (state, bool) {
	// At the start of a window the text is unknown, and an append leaves it unknown. The first get is then
	// accepted whatever it returned, which only makes the window easier to pass.
	if current.value == anything && op.from == extended {
		return current, true
	}
	replaces := op.from == anything || current.value == anything
	alternatives := current.alternatives
	if !replaces {
		alternatives = s.withInfoOps(t, current, op.call.Invoke)
	}
	own := t.extend(emptyText, op.to)
	next := state{infoInvoked: current.infoInvoked}
	for _, alt := range alternatives {
		switch {
		case replaces:
			alt.text = own
		case op.from == extended:
			alt.text = t.extend(alt.text, op.to)
		case alt.text != own:
			continue
		}
		alt.text = t.forgetIfUnseen(alt.text, op.call.Invoke)
		next.alternatives = addToAntichain(next.alternatives, alt)
	}
	// A fixed order lets state.equal compare two sets of alternatives element by element.
	slices.SortFunc(next.alternatives, func(a, b alternative) int {
		return cmp.Or(cmp.Compare(len(a.used), len(b.used)), cmp.Compare(a.text, b.text), slices.Compare(a.used, b.used))
	})
	return next, len(next.alternatives) > 0
}

// withInfoOps returns a state's alternatives, and those in which further info operations build a text that a
// get can see after a position.
//
// It tries at most one info put and then any number of info appends, since a put erases the effect of whatever
// ran before it.
func (s *stepper) withInfoOps(t *textTrie, current state, position int32) []alternative {
	alternatives := slices.Clip(current.alternatives)
	use := func(alt alternative, kind int32) {
		if !s.available(kind, current.infoInvoked, alt.used) || s.halted() {
			return
		}
		alt.text = t.forgetIfUnseen(t.extend(alt.text, s.kinds[kind].to), position)
		// No get can succeed from such a text until a put replaces it, and that put would do as well without
		// these info operations.
		if alt.text == unseenText {
			return
		}
		if s.width != unlimitedReuse {
			alt.used = alt.used.with(kind)
		}
		if !alt.isDominatedIn(alternatives) && s.fitsWidth(alternatives, alt.text) {
			alternatives = append(alternatives, alt)
		}
	}
	for _, alt := range current.alternatives {
		for _, kind := range t.infoPuts {
			use(alternative{used: alt.used, text: emptyText}, kind)
		}
	}
	for i := 0; i < len(alternatives); i++ {
		for _, kind := range t.infoAppendsAfter(alternatives[i].text, s.infoPool) {
			use(alternatives[i], kind)
		}
	}
	return alternatives
}

// fitsWidth reports whether the width allows one more alternative with a text. If not, it marks the search as
// truncated.
func (s *stepper) fitsWidth(alternatives []alternative, text textID) bool {
	count := 0
	for _, alt := range alternatives {
		if alt.text == text {
			count++
		}
	}
	full := s.width != unlimitedReuse && count >= s.width
	s.truncated = s.truncated || full
	return !full
}
