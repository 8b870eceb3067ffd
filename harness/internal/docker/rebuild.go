package docker

import (
	"archive/tar"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/target"
)

// These labels of an image say how its server is built, so that it can be built again another way.
const (
	sourceLabel  = "onecopy.go.source"
	binaryLabel  = "onecopy.go.program"
	packageLabel = "onecopy.go.package"
	alsoLabel    = "onecopy.go.also"
	tagsLabel    = "onecopy.go.tags"
)

// Build makes the images that a blueprint's build asks for, and refuses one that does not fit them.
func (e *Engine) Build(ctx context.Context, b Blueprint) (notes []string, err error) {
	if b.Build.IsPlain() {
		return nil, nil
	}
	var programs []*instrument.Program
	var plain []string
	for _, spec := range b.specs() {
		img, err := e.prepare(ctx, spec, b.Build)
		switch {
		case err != nil:
			return nil, err
		case img.program == nil && !slices.Contains(plain, spec.Image):
			plain = append(plain, spec.Image)
			notes = append(notes, fmt.Sprintf("The image %s was not rebuilt, since it has no label %s.", spec.Image, sourceLabel))
		case img.program != nil && !slices.Contains(programs, img.program):
			programs = append(programs, img.program)
		}
	}
	if len(programs) == 0 {
		return nil, fmt.Errorf("a build needs the server's source: a Go package, or an image with the label %s, which %s lacks; see docs/go-servers.md",
			sourceLabel, plain[0])
	}
	return notes, b.Build.CheckTogether(programs)
}

// rebuild returns the image as it is if that has no source.
func (e *Engine) rebuild(ctx context.Context, name string, spec target.Container, options instrument.Options) (image, error) {
	base, err := e.api.ImageInspect(ctx, name)
	if err != nil || base.Config == nil || base.Config.Labels[sourceLabel] == "" {
		return image{name: name}, err
	}
	labels := base.Config.Labels
	if !strings.HasPrefix(labels[binaryLabel], "/") {
		return image{}, fmt.Errorf("the image %s needs the label %s, with the whole path of its server", name, binaryLabel)
	}
	options.Also = slices.Concat(options.Also, strings.Fields(labels[alsoLabel]))
	source := instrument.Source{
		Package: cmp.Or(labels[packageLabel], "."),
		Arch:    e.arch,
		Tags:    slices.Concat(strings.Fields(labels[tagsLabel]), tagsOf(spec)),
	}
	return e.buildOnce(ctx, newRecipe(base.ID, source, options), func(scratch string) (made image, err error) {
		// The container is never started, but the engine wants it to have a command.
		config := &container.Config{Image: base.ID, Labels: map[string]string{programLabel: "true"}}
		if len(base.Config.Entrypoint)+len(base.Config.Cmd) == 0 {
			config.Cmd = []string{labels[binaryLabel]}
		}
		lasting := context.WithoutCancel(ctx)
		created, err := e.api.ContainerCreate(lasting, client.ContainerCreateOptions{Config: config, HostConfig: &container.HostConfig{NetworkMode: "none"}})
		if err != nil {
			return made, err
		}
		b := box{api: e.api, id: created.ID}
		defer func() { err = errors.Join(err, b.remove(lasting)) }()
		source.Dir = filepath.Join(scratch, "source")
		if err := b.copyFolder(ctx, labels[sourceLabel], source.Dir); err != nil {
			return made, fmt.Errorf("reading the source in %s of the image %s: %w", labels[sourceLabel], name, err)
		}
		binary := filepath.Join(scratch, "program")
		made.program, err = instrument.Build(ctx, source, options, binary)
		if err != nil {
			return made, fmt.Errorf("rebuilding the server of the image %s, which needs the Go toolchain: %w", name, err)
		}
		made.name, err = b.commitWith(ctx, base.ID, program{files: map[string]string{labels[binaryLabel]: binary}})
		return made, err
	})
}

// commitWith makes an image of a container of some base, with a program's files laid over it.
func (b box) commitWith(ctx context.Context, base string, p program) (name string, err error) {
	hash := sha256.New()
	fmt.Fprint(hash, base)
	if err := p.writeFiles(hash); err != nil {
		return "", err
	}
	name = fmt.Sprintf("%s:%x", repository, hash.Sum(nil)[:8])
	if _, err := b.api.ImageInspect(ctx, name); !errdefs.IsNotFound(err) {
		return name, err
	}
	archive, sink := io.Pipe()
	defer archive.Close()
	go func() { sink.CloseWithError(p.writeFiles(sink)) }()
	if _, err := b.api.CopyToContainer(ctx, b.id, client.CopyToContainerOptions{DestinationPath: "/", Content: archive}); err != nil {
		return "", err
	}
	_, err = b.api.ContainerCommit(ctx, b.id, client.ContainerCommitOptions{Reference: name})
	return name, err
}

// copyFolder takes only plain files, and none of them can land outside dir.
func (b box) copyFolder(ctx context.Context, folder, dir string) error {
	result, err := b.api.CopyFromContainer(ctx, b.id, client.CopyFromContainerOptions{SourcePath: folder})
	if err != nil {
		return err
	}
	defer result.Content.Close()
	for archive := tar.NewReader(result.Content); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		_, name, _ := strings.Cut(header.Name, "/") // the archive begins with the folder's own name
		if header.Typeflag != tar.TypeReg || !filepath.IsLocal(name) {
			continue
		}
		content, err := io.ReadAll(archive)
		path := filepath.Join(dir, name)
		if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600)); err != nil {
			return err
		}
	}
}
