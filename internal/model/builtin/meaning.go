package builtin

import (
	"cmp"
	"strings"
)

// orders are the suffixes that Elle gives to an anomaly which needs an order besides that of the data.
var orders = []struct{ suffix, remark string }{
	{"-process", "It shows only against the order of one client's own transactions."},
	{"-realtime", "It shows only against real time."},
}

// Meaning explains an anomaly that a checker reported, or is empty. It goes by names, which are all that a stored
// run has. The checker's own meaning comes first, and then that of any model which lends its meanings.
func Meaning(checker, anomalyType string) string {
	if text := plainMeaning(checker, anomalyType); text != "" {
		return text
	}
	for _, order := range orders {
		if base, found := strings.CutSuffix(anomalyType, order.suffix); found {
			return plainMeaning(checker, base) + " " + order.remark
		}
	}
	return ""
}

func plainMeaning(checker, anomalyType string) string {
	var own, lent string
	for _, m := range Models() {
		if m.Checker.Name() == checker {
			own = cmp.Or(own, m.Meaning(anomalyType))
		} else if m.LendsMeanings {
			lent = cmp.Or(lent, m.Meaning(anomalyType))
		}
	}
	return cmp.Or(own, lent)
}
