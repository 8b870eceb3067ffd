package setting

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/onecopy-harness/onecopy/target"
)

// Ask gives a Test the value that a user typed. Lists and pairs are added to, and anything else is replaced.
// An error is a sentence that lacks its subject, as in "must be more than 0".
func (s *Setting) Ask(test any, text string) error {
	field := s.ofTest(test)
	if err := parseInto(field, text); err != nil {
		return err
	}
	isNumber := field.CanInt() || field.CanFloat()
	switch {
	case isNumber && s.zero == nil && (field.IsZero() || isNegative(field)):
		return errors.New("must be more than 0")
	case isNegative(field):
		return errors.New("must not be negative")
	case s.needs != "" && isEmpty(field):
		return errors.New("needs " + s.needs)
	}
	s.markIfZero(test)
	return nil
}

func isNegative(value reflect.Value) bool {
	return value.CanInt() && value.Int() < 0 || value.CanFloat() && value.Float() < 0
}

func (s *Setting) markIfZero(test any) {
	if s.zero != nil && s.zero.field != "" && s.ofTest(test).IsZero() {
		mustParseInto(fieldAt(test, s.zero.field), s.zero.mark)
	}
}

// asked returns what a Test asks for, with a zero as plain 0.
func (s *Setting) asked(test any) (value reflect.Value, isAsked bool) {
	value = s.ofTest(test)
	isMarked := s.zero != nil && (s.zero.field == "" || format(fieldAt(test, s.zero.field)) == s.zero.mark)
	if isMarked && s.zero.field == s.field {
		return reflect.Zero(value.Type()), true
	}
	return value, isMarked || !isEmpty(value)
}

// Overlay gives a Test all that another asks for.
func Overlay(test, over any) {
	for _, s := range All {
		if _, isAsked := s.asked(over); isAsked {
			s.ofTest(test).Set(s.ofTest(over))
		}
	}
}

// Record writes what a Test asks for into a Spec, but for the settings that have a value already. It adds them to that set.
func (has Set) Record(spec, test any) {
	for _, s := range All {
		value, isAsked := s.asked(test)
		if !isAsked || has[s] {
			continue
		}
		has[s] = true
		if s.field != "" {
			assign(fieldAt(spec, s.field), value)
		}
	}
}

// FillIn gives each of a Spec's other settings its default, unless that is for the harness to work out.
func (has Set) FillIn(spec any, d *target.Description) {
	for _, s := range All {
		switch {
		case has[s]:
		case s.ofTarget != "" && !isEmpty(fieldAt(d, s.ofTarget)):
			s.takeFromTarget(spec, d)
		case s.usual != "":
			mustParseInto(fieldAt(spec, s.field), s.usual)
		}
	}
}

// takeFromTarget reads a description as it does a Test, since a target too may choose a rate with no limit.
func (s *Setting) takeFromTarget(spec any, d *target.Description) {
	chosen := fieldAt(d, s.ofTarget)
	if s.zero == nil || format(chosen) != s.zero.mark {
		assign(fieldAt(spec, s.field), chosen)
	}
}

// CheckTimes refuses a Spec with a negative time, which a Test written in Go can ask for.
func CheckTimes(spec any) error {
	for _, s := range All {
		if s.field == "" {
			continue
		}
		if length, isTime := fieldAt(spec, s.field).Interface().(time.Duration); isTime && length < 0 {
			return fmt.Errorf("times must not be negative, but %s is %s", s.Key(), length)
		}
	}
	return nil
}

// Restore makes a Test ask for all that a Spec has.
func Restore(test, spec any) {
	for _, s := range All {
		if s.field != "" {
			assign(s.ofTest(test), fieldAt(spec, s.field))
			s.markIfZero(test)
		}
	}
}

// Flags returns the arguments that ask for all that a Spec has. With spellOut, that includes the usual values.
func Flags(spec any, spellOut bool) (args []string) {
	for _, s := range All {
		if s.field == "" {
			continue
		}
		value := fieldAt(spec, s.field)
		goesWithoutSaying := s.isTerse && !spellOut && format(value) == s.usual
		if goesWithoutSaying || isEmpty(value) && s.zero == nil {
			continue
		}
		for _, text := range formatEach(value) {
			args = append(args, "--"+s.Flag, text)
		}
	}
	return args
}

func assign(field, value reflect.Value) { field.Set(value.Convert(field.Type())) }
