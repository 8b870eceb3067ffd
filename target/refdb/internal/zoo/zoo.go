// Package zoo says which checker must catch each of refdb's planted bugs.
package zoo

import (
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/site"
)

// An Exhibit is a planted bug and the checker that is meant to catch it. Others often do too.
type Exhibit struct {
	Bug     site.Bug
	Checker string
}

// Exhibits lists every planted bug.
func Exhibits() (all []Exhibit) {
	for _, info := range site.Bugs() {
		all = append(all, Exhibit{info.Bug, info.Checker})
	}
	return all
}

// Target returns the database with the bug switched on.
func (e Exhibit) Target() (target.Target, error) {
	return refdb.New(map[string]string{"bug": string(e.Bug)})
}
