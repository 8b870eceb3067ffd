package instrument

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	xcover "golang.org/x/tools/cover"
)

// Profile turns what a program's processes reported into a profile of the source as its authors have it.
func (p *Program) Profile(ctx context.Context, metadata []byte, counters [][]byte) (*Profile, error) {
	scratch, err := os.MkdirTemp("", "onecopy-cover-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	// The tool pairs the files by the hash in their names, and there is only one program here.
	hash := strings.Repeat("0", 32)
	err = writeFile(filepath.Join(scratch, "covmeta."+hash), metadata)
	for i, content := range counters {
		err = errors.Join(err, writeFile(filepath.Join(scratch, fmt.Sprintf("covcounters.%s.%d.1", hash, i+1)), content))
	}
	if err != nil {
		return nil, err
	}
	if _, err := (goTool{dir: scratch}).run(ctx, "tool", "covdata", "textfmt", "-i=.", "-o=profile"); err != nil {
		return nil, err
	}
	parsed, err := xcover.ParseProfiles(filepath.Join(scratch, "profile"))
	if err != nil {
		return nil, err
	}
	profile := new(Profile)
	for _, of := range parsed {
		if f := p.files[of.FileName]; f != nil {
			profile.addFile(of.FileName, f.paths, f.withoutInsertions(of.Blocks))
		}
	}
	return profile, nil
}

// withoutInsertions takes the inserted calls out of the blocks' columns and counts of statements.
func (f *file) withoutInsertions(blocks []xcover.ProfileBlock) (original []xcover.ProfileBlock) {
	for _, b := range blocks {
		b.StartCol = f.originalColumn(b.StartLine, b.StartCol)
		b.EndCol = f.originalColumn(b.EndLine, b.EndCol)
		original = append(original, b)
	}
	// Blocks do not overlap, so each call is in one. Its position is still that in the edited file.
	shifted := 0
	for n, i := range f.insertions {
		if n > 0 && f.insertions[n-1].Line != i.Line {
			shifted = 0
		}
		call := strings.Index(i.text, insideName+".At")
		at := point{i.Line, i.Column + shifted + call}
		shifted += len(i.text)
		if index := blockAtOrAfter(blocks, at); call >= 0 && index < len(blocks) && !at.isBefore(startOf(blocks[index])) {
			original[index].NumStmt = max(0, original[index].NumStmt-1)
		}
	}
	return original
}

func (f *file) originalColumn(line, column int) int {
	for _, i := range f.insertions {
		if i.Line == line && i.Column < column {
			column = max(i.Column, column-len(i.text))
		}
	}
	return column
}
