package check

import (
	"fmt"
	"strconv"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
)

// noteLookalike explains a violation in which a witness has "3" where only 3 was ever sent, or the other way round.
func noteLookalike(h *history.History, r *results.Results) []string {
	suspects := numeralsInWitnesses(h, r)
	if len(suspects) == 0 || !mayMixKinds(h, suspects) {
		return nil
	}
	sent := map[history.Value]bool{}
	for _, s := range suspects {
		sent[s] = false
		sent[twinOf(s)] = false
	}
	for _, call := range h.Pairing().Calls {
		if op := h.At(call.Request()); op.Type == history.Invoke || history.IsWrite(op.F, op.Value) {
			eachNumeral(op.Value, func(v history.Value) {
				if _, matters := sent[v]; matters {
					sent[v] = true
				}
			})
		}
	}
	for _, s := range suspects {
		if twin := twinOf(s); !sent[s] && sent[twin] {
			return []string{fmt.Sprintf("A reply has %s, which is %s, but the clients sent only %s, which is %s. "+
				"Those are different values, so see how the client converts what it reads.", s, kindOf(s), twin, kindOf(twin))}
		}
	}
	return nil
}

func numeralsInWitnesses(h *history.History, r *results.Results) (numerals []history.Value) {
	const most = 10_000
	for _, result := range r.Checkers {
		for _, anomaly := range result.Anomalies {
			for _, ref := range anomaly.Ops {
				if op := h.At(ref.Position); op.Type == history.OK && len(numerals) < most {
					eachNumeral(op.Value, func(v history.Value) { numerals = append(numerals, v) })
				}
			}
		}
	}
	return numerals
}

// mayMixKinds saves the pass over a history that, by its start and its witnesses, has no numbers in strings.
func mayMixKinds(h *history.History, suspects []history.Value) (hasText bool) {
	const sampled = 1000
	look := func(v history.Value) { hasText = hasText || v.Kind() == history.KindString }
	for position := range min(sampled, h.Len()) {
		eachNumeral(h.At(position).Value, look)
	}
	for _, s := range suspects {
		look(s)
	}
	return hasText
}

// eachNumeral visits the integers in a value, and the strings that spell one. It skips the keys of maps, which JSON makes strings of.
func eachNumeral(v history.Value, visit func(history.Value)) {
	if v.Kind() == history.KindMap {
		for _, item := range v.Entries() {
			eachNumeral(item, visit)
		}
		return
	}
	if v.Kind() == history.KindInt || !twinOf(v).IsNil() {
		visit(v)
	}
	for item := range v.Items() {
		eachNumeral(item, visit)
	}
}

// twinOf returns 3 for "3" and "3" for 3, and nil for anything else.
func twinOf(v history.Value) history.Value {
	if n, isInt := v.Int(); isInt {
		return history.String(strconv.FormatInt(n, 10))
	}
	text, _ := v.Text()
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && v.Kind() == history.KindString {
		return history.Int(n)
	}
	return history.Value{}
}

func kindOf(numeral history.Value) string {
	if numeral.Kind() == history.KindString {
		return "a string"
	}
	return "a number"
}
