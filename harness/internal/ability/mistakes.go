package ability

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
)

// Warnings has a sentence for each ability that a target seems to have been meant to have, and lacks.
// The compiler cannot tell, because nothing obliges a target to implement an optional interface.
func Warnings(t target.Target) (warnings []string) {
	actual := reflect.TypeOf(t)
	var names []string
	for _, a := range all {
		names = append(names, a.optional.Name())
		if actual.Implements(a.optional) {
			continue
		}
		if mistake := mistakeIn(actual, a.optional); mistake != "" {
			warnings = append(warnings, fmt.Sprintf("Warning: the target is not a %s, so it cannot %s: %s.", a.optional, a.can, mistake))
		}
	}
	for _, name := range t.Describe().Without {
		if !slices.Contains(names, name) {
			warnings = append(warnings, fmt.Sprintf("Warning: in the target's Without: %v", words.Unknown("interface", name, names)))
		}
	}
	return warnings
}

// mistakeIn says why a type does not implement an interface, or nothing if it shows no sign of trying to.
func mistakeIn(actual, optional reflect.Type) string {
	pointer := actual
	if actual.Kind() != reflect.Pointer {
		pointer = reflect.PointerTo(actual)
	}
	if pointer.Implements(optional) {
		return fmt.Sprintf("its methods are on %s, but it was given as a %s", pointer, actual)
	}
	var present, absent []string
	for wanted := range optional.Methods() {
		if _, isOfEveryTarget := reflect.TypeFor[target.Target]().MethodByName(wanted.Name); isOfEveryTarget {
			continue
		}
		found, has := pointer.MethodByName(wanted.Name)
		if has && signatureOf(found) != wanted.Type {
			return fmt.Sprintf("its method %s is a %s, but must be a %s", wanted.Name, signatureOf(found), wanted.Type)
		}
		if has {
			present = append(present, wanted.Name)
			continue
		}
		if slip := misspelling(pointer, wanted); slip != "" {
			return fmt.Sprintf("it has a method %s, where it needs %s", slip, wanted.Name)
		}
		absent = append(absent, wanted.Name)
	}
	if len(present) == 0 {
		return ""
	}
	return fmt.Sprintf("it has %s, but not %s", words.And(present), words.Or(absent))
}

// misspelling returns the name of a method that has the wanted signature and nearly the wanted name, or nothing.
func misspelling(actual reflect.Type, wanted reflect.Method) string {
	const mostSlips = 2
	for method := range actual.Methods() {
		slips := levenshtein.ComputeDistance(strings.ToLower(method.Name), strings.ToLower(wanted.Name))
		if slips <= mostSlips && signatureOf(method) == wanted.Type {
			return method.Name
		}
	}
	return ""
}

// signatureOf leaves out the receiver, as the methods of an interface do.
func signatureOf(method reflect.Method) reflect.Type {
	parameters := slices.Collect(method.Type.Ins())[1:]
	return reflect.FuncOf(parameters, slices.Collect(method.Type.Outs()), method.Type.IsVariadic())
}
