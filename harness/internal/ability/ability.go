// Package ability says which of the optional interfaces of package target a target has.
package ability

import (
	"reflect"
	"slices"

	"github.com/onecopy-harness/onecopy/target"
)

// Of returns a target as one of the optional interfaces, unless it lacks that or its description withholds it.
func Of[T any](t target.Target) (able T, has bool) {
	if !honours(t, reflect.TypeFor[T]()) {
		return able, false
	}
	able, has = t.(T)
	return able, has
}

// Has reports whether [Of] would return the interface.
func Has[T any](t target.Target) bool { return honours(t, reflect.TypeFor[T]()) }

func honours(t target.Target, optional reflect.Type) bool {
	return t != nil && reflect.TypeOf(t).Implements(optional) && !slices.Contains(t.Describe().Without, optional.Name())
}

// An ability is one of the optional interfaces.
type ability struct {
	optional reflect.Type
	// can follows "The target can".
	can string
}

var all = []ability{
	{reflect.TypeFor[target.Containerised](), "run in containers"},
	{reflect.TypeFor[target.Simulated](), "be simulated"},
	{reflect.TypeFor[target.Configurable](), "take options"},
	{reflect.TypeFor[target.Varied](), "vary by seed"},
	{reflect.TypeFor[target.Validator](), "refuse a cluster"},
	{reflect.TypeFor[target.Preparer](), "set a cluster up"},
	{reflect.TypeFor[target.Led](), "name its leader"},
	{reflect.TypeFor[target.Transferrer](), "transfer leadership"},
	{reflect.TypeFor[target.Settler](), "say when it has settled"},
	{reflect.TypeFor[target.Membership](), "change members"},
	{reflect.TypeFor[target.Compactor](), "compact"},
	{reflect.TypeFor[target.ClockSetter](), "set its own clock"},
	{reflect.TypeFor[target.Aimer](), "halt at a moment"},
	{reflect.TypeFor[target.RecoveryAimer](), "halt in recovery"},
	{reflect.TypeFor[target.Snapshotter](), "serve checkpoints"},
	{reflect.TypeFor[target.Checked](), "bring checkers"},
	{reflect.TypeFor[target.Explained](), "explain its terms"},
}

// Survey says in words what a target can and cannot do.
func Survey(t target.Target) (can, cannot []string) {
	for _, a := range all {
		if honours(t, a.optional) {
			can = append(can, a.can)
		} else {
			cannot = append(cannot, a.can)
		}
	}
	return can, cannot
}
