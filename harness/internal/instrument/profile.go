package instrument

import (
	"bufio"
	"fmt"
	"go/token"
	"io"
	"maps"
	"slices"
	"sort"

	xcover "golang.org/x/tools/cover"

	"github.com/onecopy-harness/onecopy/results"
)

// A Profile is the coverage of some processes. The zero value has none.
type Profile struct{ files map[string]*coveredFile }

type coveredFile struct {
	paths []path
	// blocks are in the order of the source.
	blocks []xcover.ProfileBlock
}

// Add merges another profile into this one.
func (p *Profile) Add(other *Profile) {
	for name, f := range other.files {
		p.addFile(name, f.paths, f.blocks)
	}
}

func (p *Profile) addFile(name string, paths []path, blocks []xcover.ProfileBlock) {
	if p.files == nil {
		p.files = map[string]*coveredFile{}
	}
	known := p.files[name]
	if known == nil {
		p.files[name] = &coveredFile{paths, slices.Clone(blocks)}
		return
	}
	for i := range min(len(blocks), len(known.blocks)) {
		known.blocks[i].Count += blocks[i].Count
	}
}

// Write writes the format that go tool cover reads.
func (p *Profile) Write(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "mode: atomic")
	for _, name := range slices.Sorted(maps.Keys(p.files)) {
		for _, b := range p.files[name].blocks {
			if startOf(b).isBefore(endOf(b)) { // or it had only an inserted call
				fmt.Fprintf(out, "%s:%d.%d,%d.%d %d %d\n", name, b.StartLine, b.StartCol, b.EndLine, b.EndCol, b.NumStmt, b.Count)
			}
		}
	}
	return out.Flush()
}

// Summary leaves out the error paths of functions that never ran, which are mostly of features that the workload does not use.
func (p *Profile) Summary() *results.Coverage {
	summary := new(results.Coverage)
	for _, name := range slices.Sorted(maps.Keys(p.files)) {
		f := p.files[name]
		for _, b := range f.blocks {
			summary.Statements += b.NumStmt
			summary.Ran += b.NumStmt * min(1, b.Count)
		}
		for _, path := range f.paths {
			calls := f.countAt(path.body)
			switch {
			case !path.branch.IsValid():
				summary.Recovery = append(summary.Recovery, results.Path{File: name, Line: path.body.Line, Function: path.function, Times: calls})
			case calls > 0 && f.countAt(path.branch) == 0:
				summary.UntakenErrors = append(summary.UntakenErrors, results.Path{File: name, Line: path.branch.Line, Function: path.function})
			}
		}
	}
	return summary
}

// countAt is that of the first block within a brace.
func (f *coveredFile) countAt(brace token.Position) int {
	index := blockAtOrAfter(f.blocks, point{brace.Line, brace.Column})
	if index == len(f.blocks) {
		return 0
	}
	return f.blocks[index].Count
}

type point struct{ line, column int }

func (p point) isBefore(other point) bool {
	return p.line < other.line || p.line == other.line && p.column < other.column
}

func startOf(b xcover.ProfileBlock) point { return point{b.StartLine, b.StartCol} }

func endOf(b xcover.ProfileBlock) point { return point{b.EndLine, b.EndCol} }

func blockAtOrAfter(blocks []xcover.ProfileBlock, at point) int {
	return sort.Search(len(blocks), func(i int) bool { return at.isBefore(endOf(blocks[i])) })
}
