// Package instrument builds a Go server so that a run can see inside it: with pauses at the places where
// concurrency bites, with the race detector, or with coverage.
//
// The user's source is never changed. All that the server is made of is copied into a workspace of its own, whether it came
// from the module cache, a vendor folder or a replacement, and the copy is edited. No edit adds a line, so stacks stay true.
package instrument

import (
	"errors"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// The words of the setting build.
const (
	stalls = "stalls"
	race   = "race"
	cover  = "cover"
)

// Options say how to build. The zero value is a plain build.
type Options struct {
	Stalls, Race, Cover bool
	// Also has import paths. The packages at and under them get places and counters, as those of the server's module do.
	Also []string
	// At replaces the seed's choice of places, if it is set. Each is FILE:LINE, or the one word none.
	At []string
}

// Parse reads a test's settings.
func Parse(build, also, at []string) (Options, error) {
	known := []string{stalls, race, cover}
	for _, word := range build {
		if !slices.Contains(known, word) {
			return Options{}, words.Unknown("kind of build", word, known)
		}
	}
	o := Options{Stalls: slices.Contains(build, stalls), Race: slices.Contains(build, race), Cover: slices.Contains(build, cover), Also: also, At: at}
	switch {
	case len(also) > 0 && !o.Talks():
		return o, errors.New("build_also names packages for stalls or cover, and the build has neither")
	case len(at) > 0 && !o.Stalls:
		return o, errors.New("stall_at names places, so the build needs stalls")
	}
	return o, checkPlaceNames(at)
}

// IsPlain reports whether nothing is asked for.
func (o Options) IsPlain() bool { return !o.Race && !o.Talks() }

// Talks reports whether the server answers the harness on a port of its own.
func (o Options) Talks() bool { return o.Stalls || o.Cover }

// isUnder takes the go command's pattern PATH/... as PATH.
func isUnder(importPath, root string) bool {
	root = strings.TrimSuffix(strings.TrimSuffix(root, "..."), "/")
	return importPath == root || strings.HasPrefix(importPath, root+"/")
}

// A Program is what is known of a server that has been built.
type Program struct {
	// Places are numbered by their position. There are none without stalls.
	Places []Place
	// files has those that got places or counters, by their import path and name, as a coverage profile has them.
	files map[string]*file
}
