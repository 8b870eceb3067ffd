// Package settings reads the options server.NAME=VALUE, which go to a database as they are.
package settings

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/onecopy-harness/onecopy/target"
)

// Prefix starts the name of each such option.
const Prefix = "server."

// Option declares them all.
func Option(about string) target.Option { return target.Option{Name: Prefix + "*", About: about} }

// A Setting is one of a server's own.
type Setting struct{ Name, Value string }

// Of returns the settings among some options, in order of their names.
func Of(options map[string]string) (all []Setting) {
	for _, option := range slices.Sorted(maps.Keys(options)) {
		if name, isSetting := strings.CutPrefix(option, Prefix); isSetting {
			all = append(all, Setting{name, options[option]})
		}
	}
	return all
}

// Flags returns each setting as the one argument --NAME=VALUE, which no shell reads.
func Flags(options map[string]string) (args []string) {
	for _, s := range Of(options) {
		args = append(args, "--"+s.Name+"="+s.Value)
	}
	return args
}

var plainName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)

// Check is [target.CheckOptions], and also refuses a setting that could turn into another.
func Check(known []target.Option, given map[string]string) error {
	if err := target.CheckOptions(known, given); err != nil {
		return err
	}
	for _, s := range Of(given) {
		if !plainName.MatchString(s.Name) {
			return fmt.Errorf("option %q: a setting's name has only letters, digits, '_', '.' and '-', and starts with none of the last two", Prefix+s.Name)
		}
		if strings.ContainsFunc(s.Value, unicode.IsControl) {
			return fmt.Errorf("option %s%s: a setting's value is one line of text, with no control character", Prefix, s.Name)
		}
	}
	return nil
}

// Varied offers some values of a setting to a sweep.
func Varied(name string, choices ...string) target.Option {
	return target.Option{Name: Prefix + name, Choices: choices}
}

// Assertions is the option of a server that can check itself.
func Assertions(how string) target.Option {
	return target.Option{Name: "assertions", About: "on makes the server check itself, " + how, Choices: []string{"off", "on"}}
}
