package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// CoverageFile is in the folder of a run or a search whose build had cover. It is a profile for go tool cover.
const CoverageFile = "coverage.out"

// A Stall is a place in a server's source at which pauses were on.
type Stall struct {
	// Place is the package's import path, the file and the line. What says what that line does.
	Place string `json:"place"`
	What  string `json:"what"`
	// Pauses is over all nodes. It may lack the last two seconds of a node that crashed.
	Pauses int `json:"pauses"`
}

// Coverage says how much of a server's source ran.
type Coverage struct {
	Statements int `json:"statements"`
	Ran        int `json:"ran"`
	// Recovery has the functions whose names say that they recover, restore or catch up.
	Recovery []Path `json:"recovery,omitempty"`
	// UntakenErrors has the branches for an error that never ran, in functions that did.
	UntakenErrors []Path `json:"untaken_errors,omitempty"`
}

// A Path is a function of a server, or a branch in it.
type Path struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Function string `json:"function"`
	Times    int    `json:"times,omitempty"`
}

// UnreachedRecovery returns the functions for recovery that never ran.
func (c *Coverage) UnreachedRecovery() []Path {
	return slices.DeleteFunc(slices.Clone(c.Recovery), func(p Path) bool { return p.Times > 0 })
}

// insideNotes are for a terminal, and the report has the whole of each.
func (r *Results) insideNotes() (notes []string) {
	var paused []string
	for _, stall := range r.Stalls {
		if stall.Pauses > 0 {
			paused = append(paused, stall.Place)
		}
	}
	if len(r.Stalls) > 0 {
		notes = append(notes, fmt.Sprintf("Stalls were on at %s, and paused at %s.", words.Count(len(r.Stalls), "place"), cmp.Or(words.Some(paused), "none")))
	}
	if r.Coverage != nil {
		notes = append(notes, r.Coverage.String())
	}
	return notes
}

func (c *Coverage) String() string {
	return fmt.Sprintf("%s of %s ran, and %d of %s for recovery. The profile is %s.", words.Number(c.Ran), words.Count(c.Statements, "statement"),
		len(c.Recovery)-len(c.UnreachedRecovery()), words.Count(len(c.Recovery), "function"), CoverageFile)
}
