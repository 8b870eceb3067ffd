package setting

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
)

// A Setting is one thing that a user can ask of a test. Its type is that of its fields.
type Setting struct {
	Flag, Shorthand, About string

	// key is its name in a campaign file, if that is not the flag's. isFlagOnly is set if it has none.
	key        string
	isFlagOnly bool
	// isPairs is set if it is given as NAME=VALUE, which lets it share its flag with a plain setting.
	isPairs bool

	// field is its path in a Spec, or empty if a Spec does not record it. inTest is its path in a Test, if that differs.
	field, inTest string

	// The default is the field ofTarget of the target's description and, failing that, usual. If the
	// harness has to work it out from other settings, workedOut says in words what that gives.
	ofTarget, usual, workedOut string
	// isTerse leaves the usual value out of the command that repeats a run.
	isTerse bool

	// zero is set if a number may be 0, and needs if text must not be empty: it says what to give.
	zero  *zero
	needs string
}

// A zero says how a Test asks for 0, which it would otherwise take for not asking: by the mark in the field.
// Everywhere else a zero is just written as 0. Without a field, a Test has no way not to ask.
type zero struct{ field, mark string }

// A Set is the settings that have a value, which may be 0.
type Set map[*Setting]bool

// Key is the setting's name in a campaign file and in test.json's list of what was varied. It is empty if it has only a flag.
func (s *Setting) Key() string {
	if s.isFlagOnly {
		return ""
	}
	return cmp.Or(s.key, strings.ReplaceAll(s.Flag, "-", "_"))
}

// Default says in words what the setting is if nobody asks. It is empty if that is nothing.
func (s *Setting) Default() string {
	own := cmp.Or(s.workedOut, s.usual)
	if s.ofTarget != "" {
		return own + ", or the target's choice"
	}
	return own
}

// ByKey returns the setting that a campaign file means by a key, or nil.
func ByKey(key string) *Setting {
	if i := slices.IndexFunc(All, func(s *Setting) bool { return s.Key() == key }); i >= 0 && key != "" {
		return All[i]
	}
	return nil
}

// For returns the setting that some text given to this one's flag is meant for.
func (s *Setting) For(text string) *Setting {
	for _, other := range All {
		if other.Flag == s.Flag && other.isPairs == strings.Contains(text, "=") {
			return other
		}
	}
	return s
}

func (s *Setting) ofTest(test any) reflect.Value { return fieldAt(test, cmp.Or(s.inTest, s.field)) }

func fieldAt(pointer any, path string) reflect.Value {
	value := reflect.ValueOf(pointer).Elem()
	for name := range strings.SplitSeq(path, ".") {
		value = value.FieldByName(name)
	}
	return value
}

func isEmpty(value reflect.Value) bool {
	if value.Kind() == reflect.Slice || value.Kind() == reflect.Map {
		return value.Len() == 0
	}
	return value.IsZero()
}
