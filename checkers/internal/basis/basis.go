// Package basis says when a pass rests on too little.
package basis

import "github.com/onecopy-harness/onecopy/checkers"

// Note warns of a pass in which no write, or no read, is known to have succeeded.
func Note(result *checkers.Result, hasWrite, hasRead bool) {
	switch {
	case result.Verdict != checkers.Valid:
	case !hasWrite:
		result.Notes = append(result.Notes, "Warning: this pass means little: no write succeeded, so the reads had nothing to miss.")
	case !hasRead:
		result.Notes = append(result.Notes, "Warning: this pass means little: no read succeeded, so nothing shows that a write was kept.")
	}
}

// Untested turns a pass into a vacuous Unknown, for a reason such as "no send succeeded".
func Untested(result *checkers.Result, why string) {
	if result.Verdict == checkers.Valid {
		result.Doubt("%s, so nothing was tested", why)
		result.Vacuous = true
	}
}
