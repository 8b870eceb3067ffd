package instrument

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// NoPlace is the value of [Options.At] that turns every place off.
const NoPlace = "none"

// A Place is a line at which a server can pause.
type Place struct {
	// Name is the package's import path, the file and the line, as in example.com/store/log/append.go:31.
	Name string
	// What says what the line does.
	What string
}

var placeName = regexp.MustCompile(`^.+\.go(:[1-9][0-9]*)?$`)

func checkPlaceNames(names []string) error {
	for _, name := range names {
		if !placeName.MatchString(name) && (name != NoPlace || len(names) > 1) {
			return fmt.Errorf("stall_at takes places such as raft/log.go:31, whole files, or %s alone, and not %q", NoPlace, name)
		}
	}
	return nil
}

// IsNamedBy takes the end of a place's name, with or without its line.
func (p Place) IsNamedBy(name string) bool {
	file := p.Name[:strings.LastIndexByte(p.Name, ':')]
	return strings.HasSuffix("/"+p.Name, "/"+name) || strings.HasSuffix("/"+file, "/"+name)
}

// Choose returns the numbers of the places that are on: those that were named or else, as in FoundationDB's BUGGIFY, some
// that the seed picks. The fewer there are, the more often each pauses. But a search has time for only a few runs of the
// workload that a bug needs, and its place must be on in one of those, so most seeds take many.
func (p *Program) Choose(seed uint64, named []string) (on []int) {
	const fewest = 3
	oneIn := []int{1, 2, 2, 8}[rand.New(rand.NewPCG(seed, 0x57a1)).IntN(4)]
	oneIn = min(oneIn, max(1, len(p.Places)/fewest))
	for id, place := range p.Places {
		// A place's lot depends on its name alone, so a change elsewhere in the server leaves it as it was.
		lot := rand.New(rand.NewPCG(seed, uint64(crc32.ChecksumIEEE([]byte(place.Name))))).IntN(oneIn)
		if len(named) == 0 && lot == 0 || slices.ContainsFunc(named, place.IsNamedBy) {
			on = append(on, id)
		}
	}
	return on
}

// CheckTogether refuses options that do not fit the programs of a cluster.
func (o Options) CheckTogether(programs []*Program) error {
	for _, name := range o.At {
		has := func(p *Program) bool {
			return slices.ContainsFunc(p.Places, func(place Place) bool { return place.IsNamedBy(name) })
		}
		if name != NoPlace && !slices.ContainsFunc(programs, has) {
			return fmt.Errorf("the server has no place to stall at %s%s", name, placesInFile(programs, name))
		}
	}
	checksums := map[string]uint32{}
	for _, p := range programs {
		for name, f := range p.files {
			if other, seen := checksums[name]; o.Cover && seen && other != f.checksum {
				return fmt.Errorf("one coverage profile cannot be of two versions of %s", name)
			}
			checksums[name] = f.checksum
		}
	}
	return nil
}

func placesInFile(programs []*Program, name string) string {
	file := name[:strings.LastIndex(name, ".go")] + ".go"
	var lines []string
	for _, p := range programs {
		for _, place := range p.Places {
			if place.IsNamedBy(file) {
				lines = append(lines, place.Name[strings.LastIndexByte(place.Name, ':')+1:])
			}
		}
	}
	if len(lines) == 0 {
		return "; is its package in the server's module, or in build_also?"
	}
	return "; that file has places on the lines " + strings.Join(lines, ", ")
}
