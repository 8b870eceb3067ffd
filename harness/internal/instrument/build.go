package instrument

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
)

// A Source is a main package, as the go command sees it from a folder.
type Source struct {
	Dir, Package, Arch string
	Tags               []string
}

// Build writes a static Linux program to the file binary.
func Build(ctx context.Context, source Source, o Options, binary string) (*Program, error) {
	tool := goTool{dir: source.Dir, env: []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=" + source.Arch}}
	tags := source.Tags
	flags := []string{"-ldflags=-s -w"}
	if o.Race {
		if err := tool.findCompiler(ctx, source.Arch); err != nil {
			return nil, err
		}
		tool.env[0] = "CGO_ENABLED=1"
		// The image may have no C library, or another one.
		tags = append(slices.Clip(tags), "netgo", "osusergo")
		flags = []string{"-race", "-ldflags=-s -w -linkmode=external -extldflags=-static"}
	}
	flags = append(flags, "-buildvcs=false")
	if len(tags) > 0 {
		flags = append(flags, "-tags="+strings.Join(tags, ","))
	}
	if !o.Talks() {
		return new(Program), tool.build(ctx, flags, binary, source.Package)
	}
	packages, err := tool.list(ctx, flags, source.Package)
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "onecopy-build-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	w, err := newWorkspace(scratch, packages, o)
	if err != nil {
		return nil, err
	}
	tool.dir = scratch
	tool.env = append(tool.env, "GOWORK="+w.workFile(), "GOFLAGS=-trimpath") // which lets the build cache serve a new copy
	if o.Cover {
		flags = append(flags, "-cover", "-covermode=atomic", "-coverpkg="+strings.Join(w.chosen, ","))
	}
	return w.program, tool.build(ctx, flags, binary, w.main.ImportPath)
}

// A goTool runs the go command.
type goTool struct {
	dir string
	env []string
}

func (t goTool) run(ctx context.Context, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, "go", args...)
	command.Dir = t.dir
	command.Env = append(command.Environ(), t.env...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", args[0], err, bytes.TrimSpace(complaints.Bytes()))
	}
	return output, nil
}

func (t goTool) build(ctx context.Context, flags []string, binary, pkg string) error {
	_, err := t.run(ctx, slices.Concat([]string{"build"}, flags, []string{"-o", binary, "--", pkg})...)
	return err
}

func (t goTool) findCompiler(ctx context.Context, arch string) error {
	if (runtime.GOOS != "linux" || runtime.GOARCH != arch) && os.Getenv("CC") == "" {
		return fmt.Errorf("the race detector needs cgo, so set CC to a C compiler for linux/%s", arch)
	}
	output, err := t.run(ctx, "env", "CC")
	if err != nil {
		return err
	}
	compiler, _, _ := strings.Cut(strings.TrimSpace(string(output)), " ")
	if _, err := exec.LookPath(compiler); err != nil {
		return fmt.Errorf("the race detector needs cgo, and there is no C compiler; install one, or name it in CC: %w", err)
	}
	return nil
}
