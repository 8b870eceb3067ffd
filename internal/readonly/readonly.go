// Package readonly carries a workload's word that an operation only reads to those who have nothing but the history:
// the checkers and the report. Without it, [history.IsWrite] takes any function that it does not know for a write.
package readonly

import "github.com/onecopy-harness/onecopy/history"

// Field is true on the completion of such an operation.
const Field = "reads-only"

// Mark is the Extra of such a completion.
var Mark = history.Map(history.Keyword(Field), history.Bool(true))

// IsMarked reports whether a completion has the mark.
func IsMarked(completion history.Op) bool { return completion.Extra.Field(Field).IsTrue() }
