package refdb

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb/internal/site"
)

func (r *refdb) Glossaries() []target.Glossary {
	moments := target.Glossary{Heading: "Moments of refdb at which a kill can aim (--nemesis kill:MOMENT)"}
	meanings := site.Targets()
	for _, name := range slices.Sorted(maps.Keys(meanings)) {
		moments.Terms = append(moments.Terms, target.Term{Name: name, Meaning: meanings[name]})
	}
	bugs := target.Glossary{Heading: "Planted bugs of refdb (--opt bug=NAME)"}
	for _, bug := range site.Bugs() {
		protocol := cmp.Or(string(bug.Protocol), "any protocol")
		bugs.Terms = append(bugs.Terms, target.Term{Name: string(bug.Bug), Meaning: protocol + ": " + bug.Mistake + " (" + bug.Checker + ")"})
	}
	return []target.Glossary{moments, bugs}
}
