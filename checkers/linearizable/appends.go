package linearizable

import (
	"cmp"
	"slices"
)

// stepText is step for a key with appends.
func (s *stepper) stepText(t *textTrie, current state, op operation) (state, bool) {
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
	slices.SortFunc(next.alternatives, func(a, b alternative) int {
		return cmp.Or(cmp.Compare(len(a.used), len(b.used)), cmp.Compare(a.text, b.text), slices.Compare(a.used, b.used))
	})
	return next, len(next.alternatives) > 0
}

// withInfoOps returns a state's ways, and those in which spares go on to build a text that a get can see after a position.
func (s *stepper) withInfoOps(t *textTrie, current state, position int32) []alternative {
	alternatives := slices.Clip(current.alternatives)
	use := func(alt alternative, kind int32) {
		if !s.available(kind, current.infoInvoked, alt.used) || s.halted() {
			return
		}
		alt.text = t.forgetIfUnseen(t.extend(alt.text, s.kinds[kind].to), position)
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

// fitsWidth reports whether the width allows one more way to a text, and records it if not.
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
