package docker

import (
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
)

const module = "github.com/onecopy-harness/onecopy"

// AgentPackage is the agent as a program of its own.
const AgentPackage = module + "/harness/internal/docker/agent/cmd"

// subcommands maps a Go package to the command of the running program that does the same.
var subcommands map[string]string

// StandIn says which Go packages the running program has as commands. It is called before any run.
func StandIn(commands map[string]string) { subcommands = commands }

// A program is all in one folder, which another container can then borrow.
const (
	programFolder = "/.program"
	programPath   = programFolder + "/main"
	libraryFolder = programFolder + "/lib"
	loaderPath    = programFolder + "/loader"
)

// A program is the files of an image made from scratch, by their path in it, and how to run them.
type program struct {
	files      map[string]string
	entrypoint []string
	// instrumented is nil for a plain build.
	instrumented *instrument.Program
}

// findProgram gets a Go package as a Linux program for the engine. It needs the
// Go toolchain only if there is no binary of the running program that will do. It builds into scratch.
func findProgram(ctx context.Context, source instrument.Source, options instrument.Options, scratch string) (program, error) {
	if subcommand, ours := subcommands[source.Package]; ours && options.IsPlain() && len(source.Tags) == 0 {
		if binary := linuxSelf(source.Arch); binary != "" {
			files, err := withLibraries(binary)
			return program{files: files, entrypoint: []string{programPath, subcommand}}, err
		}
	}
	binary := filepath.Join(scratch, "program")
	var firstErr error
	for _, source.Dir = range foldersFor(source.Package) {
		made, err := instrument.Build(ctx, source, options, binary)
		firstErr = cmp.Or(firstErr, err)
		if options.IsPlain() {
			made = nil
		}
		if err == nil {
			return program{map[string]string{programPath: binary}, []string{programPath}, made}, nil
		}
	}
	return program{}, fmt.Errorf("building %s for the containers, which needs the Go toolchain: %w", source.Package, firstErr)
}

// foldersFor lists those in which the go command may know a package. The empty one is the current one.
func foldersFor(pkg string) []string {
	_, ownSource, _, _ := runtime.Caller(0)
	switch {
	case filepath.IsAbs(pkg):
		return []string{pkg}
	case strings.HasPrefix(pkg, module+"/") && filepath.IsAbs(ownSource):
		// This folder's module may not have onecopy, but the source that we were built from may still be there.
		return []string{"", filepath.Dir(ownSource)}
	}
	return []string{""}
}

// linuxSelf returns this program if it suits the engine, or else the build for Linux that is beside it, as in a release archive.
func linuxSelf(arch string) string {
	self, err := os.Executable()
	if err != nil {
		return ""
	}
	if runtime.GOOS == "linux" && runtime.GOARCH == arch {
		return "/proc/self/exe" // which still works if the file has been replaced
	}
	if resolved, err := filepath.EvalSymlinks(self); err == nil {
		self = resolved
	}
	beside := filepath.Join(filepath.Dir(self), programName()+"-linux-"+arch)
	if _, err := os.Stat(beside); err != nil {
		return ""
	}
	return beside
}

// programName is what go build calls this program, whatever its file is called now.
func programName() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	return filepath.Base(info.Path)
}

var mappedLibrary = regexp.MustCompile(`(?m)\s(/.*\.so[.0-9]*)$`)

// withLibraries adds the loader and the libraries of this process, if it was linked dynamically.
func withLibraries(binary string) (map[string]string, error) {
	files := map[string]string{programPath: binary}
	file, err := elf.Open(binary)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	i := slices.IndexFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
	if i < 0 {
		return files, nil
	}
	loader, err := io.ReadAll(file.Progs[i].Open())
	mappings, mapsErr := os.ReadFile("/proc/self/maps")
	if err = errors.Join(err, mapsErr); err != nil {
		return nil, err
	}
	path := strings.TrimRight(string(loader), "\x00")
	files[path] = path
	files[loaderPath] = path
	for _, match := range mappedLibrary.FindAllSubmatch(mappings, -1) {
		library := string(match[1])
		files[libraryFolder+"/"+sharedName(library)] = library
	}
	return files, nil
}

// sharedName is the name under which the loader looks for a library.
func sharedName(library string) string {
	if file, err := elf.Open(library); err == nil {
		defer file.Close()
		if names, _ := file.DynString(elf.DT_SONAME); len(names) > 0 {
			return names[0]
		}
	}
	return filepath.Base(library)
}
