package builtin

import (
	"reflect"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
)

// unexplained has the types of anomaly that explain themselves, and so are in no model's meanings.
var unexplained = []string{
	"applied-uncommitted", "causal-cycle", "causality-violation", "changed-order", "changed-vote", "data-gone", "different-cuts",
	"dirty-update", "divergence", "duplicate-delivery", "duplicate-elements", "duplicate-send", "failed-add-present", "failed-but-committed",
	"failed-write-present", "future-read", "incompatible-order", "long-fork", "lost-message", "lost-update", "negative-value", "nil-balance",
	"node-exit", "nonlinearizable", "not-closed", "ok-but-not-committed", "out-of-bounds", "out-of-order", "partial-transaction",
	"self-delivery", "stale", "undecided", "unexpected-key", "unsent-message", "unsettled", "wrong-balance", "wrong-state", "wrong-total",
}

// AnomalyTypes returns every type that a built-in checker can report, in order.
func AnomalyTypes() []string {
	types := slices.Clone(unexplained)
	for _, m := range Models() {
		for _, meaning := range m.Meanings {
			types = append(types, meaning.Anomaly)
		}
	}
	for _, base := range types {
		for _, order := range orders {
			if strings.HasPrefix(base, "G") && !strings.HasSuffix(base, "-realtime") {
				types = append(types, base+order.suffix)
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(types)))
}

// Is reports whether a checker is one of onecopy's. Any other may call its anomalies what it likes.
func Is(checker checkers.Checker) bool {
	ours := reflect.TypeFor[checkers.Result]().PkgPath() + "/"
	return strings.HasPrefix(reflect.Indirect(reflect.ValueOf(checker)).Type().PkgPath(), ours)
}
