// Package words puts counts, lists and suggestions into plain English.
package words

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
)

// Number groups an integer's digits in threes.
func Number[N ~int | ~int32 | ~int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count returns "1 key" or "2,000 keys".
func Count[N ~int | ~int32 | ~int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ry"):
		noun = noun[:len(noun)-1] + "ies"
	case strings.HasSuffix(noun, "s"), strings.HasSuffix(noun, "sh"):
		noun += "es"
	default:
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Duration rounds to about three digits.
func Duration(d time.Duration) string {
	unit := time.Duration(1)
	for d.Abs()/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit).String()
}

// And returns "a, b and c".
func And(items []string) string { return join(items, " and ") }

// Or returns "a, b or c".
func Or(items []string) string { return join(items, " or ") }

// Some is And for a list that may be too long to read.
func Some(items []string) string {
	const shown = 8
	if len(items) > shown+1 {
		return strings.Join(items[:shown], ", ") + " and " + Number(len(items)-shown) + " more"
	}
	return And(items)
}

func join(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + conjunction + items[last]
}

// Unknown returns the error for a name that is not one of the choices, with
// the nearest choice if the name looks like a slip.
func Unknown(what, name string, choices []string) error {
	nearest := ""
	distance := 1 + min(max(2, len(name)/3), len(name)/2)
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(choice)); d < distance {
			nearest = choice
			distance = d
		}
	}
	switch {
	case len(choices) == 0:
		return fmt.Errorf("unknown %s %q; there are none to choose from", what, name)
	case nearest != "":
		return fmt.Errorf("unknown %s %q; did you mean %q?", what, name, nearest)
	}
	return fmt.Errorf("unknown %s %q; choose %s", what, name, Or(choices))
}

// Stretch gives the times between which something happened, in seconds.
func Stretch(from, to time.Duration) string {
	if from == to {
		return fmt.Sprintf("at %.3f s", from.Seconds())
	}
	return fmt.Sprintf("%.3f to %.3f s", from.Seconds(), to.Seconds())
}
