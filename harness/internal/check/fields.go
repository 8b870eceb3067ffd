package check

import (
	"fmt"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/readonly"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// harmlessFields say when, where or why an operation ended, and not what it did.
var harmlessFields = map[string]bool{
	"client": true, "debug": true, "duration": true, "exception": true, "final?": true, "gone": true, "latency": true,
	"node": true, "op-index": true, "thread": true, "timestamp": true, "wall-time": true, readonly.Field: true,
}

// checkFields refuses a :key that the model would drop, and returns a note on the other fields that it knows nothing of.
func checkFields(h *history.History, model Model) (notes []string, err error) {
	unknown := map[string]bool{}
	for position, op := range h.All() {
		if op.Extra.IsNil() || op.IsNemesis() {
			continue
		}
		for field, value := range op.Extra.Entries() {
			switch name, _ := field.Text(); {
			case value.IsNil() || harmlessFields[name] || slices.Contains(model.Fields, name):
			case name != "key":
				unknown[name] = true
			case model.RefusesKey:
				return nil, h.Errorf(position,
					"this operation has a :key field, which the model %s has no use for; check each key's operations on their own", model.Name)
			}
		}
	}
	if len(unknown) == 0 {
		return nil, nil
	}
	names := words.Some(keywords(slices.Sorted(maps.Keys(unknown))))
	return []string{fmt.Sprintf("The model %s ignores %s, which some operations have.", model.Name, names)}, nil
}

func keywords(names []string) []string {
	spelled := make([]string, len(names))
	for i, name := range names {
		spelled[i] = history.Keyword(name).Brief()
	}
	return spelled
}
