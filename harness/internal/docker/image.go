package docker

import (
	"archive/tar"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"
	"github.com/moby/moby/client/pkg/jsonmessage"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument/inside"
	"github.com/onecopy-harness/onecopy/target"
)

// repository holds the images that are made from Go programs. Each is tagged with a hash of its content.
const repository = "onecopy-program"

// programLabel marks those images, since one loses its tag when two harnesses make it at once.
const programLabel = "onecopy.program"

// An image is one that the engine has, and the command to run in it.
type image struct {
	name       string
	entrypoint []string
	// isDynamic is set for a Go program that needs its loader.
	isDynamic bool
	// program is set if the server was built as the run asked.
	program *instrument.Program
}

// environment tells the loader of a dynamically linked program where withLibraries put them.
func (i image) environment() map[string]string {
	if len(i.entrypoint) == 0 {
		return map[string]string{}
	}
	return map[string]string{"LD_LIBRARY_PATH": libraryFolder}
}

// builds keeps the runs of one process from building the same image at once.
var builds sync.Mutex

// A recipe is all that decides what a build makes.
type recipe string

// newRecipe takes the folder or the image that the source is seen from.
func newRecipe(from string, source instrument.Source, options instrument.Options) recipe {
	options.At = nil // places are turned on only as a node starts
	return recipe(fmt.Sprintf("%q %#v %#v", from, source, options))
}

// built has each image that this process has made. Linking takes seconds, and all its runs should test the same program.
var built = map[recipe]image{}

// prepare finds, builds or pulls a container's image.
func (e *Engine) prepare(ctx context.Context, c target.Container, options instrument.Options) (image, error) {
	if c.Image == "" && c.GoPackage == "" {
		return image{}, errors.New("the target names neither an image nor a Go package")
	}
	if c.Image == "" {
		return e.buildProgram(ctx, c, options)
	}
	name, err := e.obtain(ctx, c)
	if err != nil || options.IsPlain() {
		return image{name: name}, err
	}
	return e.rebuild(ctx, name, c, options)
}

func (e *Engine) buildAgent(ctx context.Context) (image, error) {
	return e.buildProgram(ctx, target.Container{GoPackage: AgentPackage}, instrument.Options{})
}

func (e *Engine) buildProgram(ctx context.Context, c target.Container, options instrument.Options) (image, error) {
	folder, _ := os.Getwd() // without one, a relative package cannot be built anyway
	source := instrument.Source{Package: c.GoPackage, Arch: e.arch, Tags: tagsOf(c)}
	return e.buildOnce(ctx, newRecipe(folder, source, options), func(scratch string) (image, error) {
		p, err := findProgram(ctx, source, options, scratch)
		if err != nil {
			return image{}, err
		}
		return e.makeImage(ctx, p)
	})
}

func (e *Engine) buildOnce(ctx context.Context, from recipe, build func(scratch string) (image, error)) (image, error) {
	builds.Lock()
	defer builds.Unlock()
	if known, isBuilt := built[from]; isBuilt {
		// It may have been removed since.
		if _, err := e.api.ImageInspect(ctx, known.name); err == nil {
			return known, nil
		}
	}
	scratch, err := os.MkdirTemp("", "onecopy-image-")
	if err != nil {
		return image{}, err
	}
	defer os.RemoveAll(scratch)
	made, err := build(scratch)
	if err == nil {
		built[from] = made
	}
	return made, err
}

func (e *Engine) makeImage(ctx context.Context, p program) (made image, err error) {
	hash := sha256.New()
	if err := p.writeFiles(hash); err != nil {
		return made, err
	}
	made = image{fmt.Sprintf("%s:%x", repository, hash.Sum(nil)[:8]), p.entrypoint, p.files[loaderPath] != "", p.instrumented}
	if _, err := e.api.ImageInspect(ctx, made.name); !errdefs.IsNotFound(err) {
		return made, err
	}
	return made, e.importProgram(ctx, p, made.name)
}

// importProgram does not build a Dockerfile, for which testcontainers would first run
// every credential helper that the user has set up, and fail if one did.
func (e *Engine) importProgram(ctx context.Context, p program, name string) error {
	archive, sink := io.Pipe()
	defer archive.Close()
	go func() { sink.CloseWithError(p.writeFiles(sink)) }()
	progress, err := e.api.ImageImport(ctx, client.ImageImportSource{Source: archive, SourceName: "-"}, name,
		client.ImageImportOptions{Changes: []string{"LABEL " + programLabel + "=true"}})
	if err == nil {
		defer progress.Close()
		err = jsonmessage.DisplayStream(progress, io.Discard)
	}
	if err != nil {
		return fmt.Errorf("making the image %s: %w", name, err)
	}
	return nil
}

// writeFiles writes a tar archive, with the same bytes for the same files.
func (p program) writeFiles(w io.Writer) error {
	archive := tar.NewWriter(w)
	for _, path := range slices.Sorted(maps.Keys(p.files)) {
		content, err := os.ReadFile(p.files[path])
		if err != nil {
			return err
		}
		header := &tar.Header{Name: strings.TrimPrefix(path, "/"), Mode: 0o755, Size: int64(len(content))}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(content); err != nil {
			return err
		}
	}
	return archive.Close()
}

// prepareImages finds or builds every image that the run may need, so that none is missed halfway through.
func (c *Cluster) prepareImages(ctx context.Context) (err error) {
	for _, spec := range c.specs() {
		if slices.Contains(spec.Ports, agent.Port) {
			return fmt.Errorf("the target uses port %d, which is the agent's; give it another", agent.Port)
		}
		if slices.Contains(spec.Ports, inside.Port) && c.Build.Talks() {
			return fmt.Errorf("the target uses port %d, which stalls and coverage need; give it another", inside.Port)
		}
		if err := c.prepareImage(ctx, spec); err != nil {
			return err
		}
	}
	c.agentImage, err = c.engine.buildAgent(ctx)
	return err
}

func (c *Cluster) prepareImage(ctx context.Context, spec target.Container) (err error) {
	img, known := c.images[version(spec)]
	if !known {
		img, err = c.engine.prepare(ctx, spec, c.Build)
	}
	if err != nil {
		return err
	}
	c.images[version(spec)] = img
	return c.checkImage(ctx, img, spec)
}
