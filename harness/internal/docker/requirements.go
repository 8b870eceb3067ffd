package docker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/target"
)

// defaultPath is what an engine gives a container whose image sets no PATH.
const defaultPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// A requirement is a file that an image must have.
type requirement struct {
	name string
	// isProgram means that it must be executable, and that a bare name is looked up on PATH.
	isProgram bool
	neededBy  string
}

func requirementsOf(spec target.Container) []requirement {
	var all []requirement
	if len(spec.Entrypoint) > 0 && spec.Entrypoint[0] != "" {
		all = append(all, requirement{name: spec.Entrypoint[0], isProgram: true, neededBy: "the target's entry point"})
	}
	return append(all, clockRequirements(spec)...)
}

func clockRequirements(spec target.Container) (all []requirement) {
	if spec.FakeTime == "" {
		return nil
	}
	// Only the loader knows where a bare name or a $LIB leads.
	if strings.Contains(spec.FakeTime, "/") && !strings.Contains(spec.FakeTime, "$") {
		all = append(all, requirement{name: spec.FakeTime, neededBy: "libfaketime, for the fault clock"})
	}
	// These are what moveClock runs.
	for _, program := range []string{"sh", "mv", "date"} {
		all = append(all, requirement{name: program, isProgram: true, neededBy: "for the fault clock"})
	}
	return all
}

// checkImage refuses an image that lacks a file that the run would need. The cluster must have its owner.
func (c *Cluster) checkImage(ctx context.Context, img image, spec target.Container) error {
	required := requirementsOf(spec)
	isGoProgram := len(img.entrypoint) > 0
	if isGoProgram || len(required) == 0 {
		return nil
	}
	// A name may come to mean another image while the process lives.
	inspected, err := c.engine.api.ImageInspect(ctx, img.name)
	if err != nil {
		return err
	}
	check := fmt.Sprint(inspected.ID, required, pathOf(spec.Env), slices.Sorted(maps.Keys(spec.Files)))
	if _, passed := passedChecks.Load(check); passed {
		return nil
	}
	missing, err := c.findMissing(ctx, img, spec, required)
	if err != nil {
		return fmt.Errorf("looking into the image %s: %w", img.name, err)
	}
	if len(missing) > 0 {
		return fmt.Errorf("the image %s lacks %s", img.name, strings.Join(missing, ", "))
	}
	passedChecks.Store(check, true)
	return nil
}

// passedChecks spares each run of a search a container.
var passedChecks sync.Map

// pathOf returns the last PATH among some variables, or nothing.
func pathOf(env []string) (searchPath string) {
	for _, entry := range env {
		if value, isPath := strings.CutPrefix(entry, "PATH="); isPath {
			searchPath = value
		}
	}
	return searchPath
}

// findMissing looks into a container that is never started, so the image needs no shell.
func (c *Cluster) findMissing(ctx context.Context, img image, spec target.Container, required []requirement) (missing []string, err error) {
	// A creation that is cancelled halfway could finish after the clean-up.
	lasting, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Minute)
	defer cancel()
	created, err := c.engine.api.ContainerCreate(lasting, client.ContainerCreateOptions{
		Name: "onecopy-" + c.owner.id + "-image-" + strings.ToLower(rand.Text()[:6]),
		Config: &container.Config{
			Image:      img.name,
			Entrypoint: []string{"/never-started"},
			Labels:     c.owner.labels(),
		},
		HostConfig: &container.HostConfig{NetworkMode: "none"},
	})
	if err != nil {
		return nil, err
	}
	b := box{api: c.engine.api, id: created.ID}
	defer func() { err = errors.Join(err, b.remove(lasting)) }()
	files, err := viewFiles(ctx, b, spec)
	if err != nil {
		return nil, err
	}
	for _, r := range required {
		found, err := files.satisfy(ctx, r)
		if err != nil {
			return nil, err
		}
		if !found {
			missing = append(missing, fmt.Sprintf("%s (%s)", r.name, r.neededBy))
		}
	}
	return missing, nil
}

// A fileView is an image's files as a node would see them.
type fileView struct {
	box        box
	workingDir string
	searchPath string
	// added are the target's own files, which are all executable.
	added []string
}

func viewFiles(ctx context.Context, b box, spec target.Container) (fileView, error) {
	info, err := b.inspect(ctx)
	if err != nil {
		return fileView{}, err
	}
	config := cmp.Or(info.Config, new(container.Config))
	view := fileView{box: b, workingDir: cmp.Or(config.WorkingDir, "/"), searchPath: cmp.Or(pathOf(spec.Env), pathOf(config.Env), defaultPath)}
	for name := range spec.Files {
		view.added = append(view.added, resolve("/", name))
	}
	return view, nil
}

func (v fileView) satisfy(ctx context.Context, r requirement) (bool, error) {
	var failures error
	for _, place := range v.places(r) {
		mode, err := v.mode(ctx, place)
		switch {
		case errdefs.IsNotFound(err):
		case err != nil:
			// One bad entry of PATH does not hide a program in another.
			failures = errors.Join(failures, fmt.Errorf("%s: %w", place, err))
		case mode.IsRegular() && (!r.isProgram || mode&0o111 != 0):
			return true, nil
		}
	}
	return false, failures
}

func (v fileView) places(r requirement) []string {
	if !r.isProgram || strings.Contains(r.name, "/") {
		return []string{resolve(v.workingDir, r.name)}
	}
	var places []string
	// Each look mounts the image, and most programs are at the end of PATH.
	for _, folder := range slices.Backward(strings.Split(v.searchPath, ":")) {
		places = append(places, resolve(v.workingDir, path.Join(folder, r.name)))
	}
	return places
}

// mode follows symbolic links, since the engine describes the link itself even if it leads nowhere.
func (v fileView) mode(ctx context.Context, name string) (fs.FileMode, error) {
	const mostLinks = 40 // as in Linux
	for range mostLinks {
		if slices.Contains(v.added, name) {
			return 0o755, nil
		}
		result, err := v.box.api.ContainerStatPath(ctx, v.box.id, client.ContainerStatPathOptions{Path: name})
		if err != nil || result.Stat.Mode&fs.ModeSymlink == 0 {
			return result.Stat.Mode, err
		}
		name = resolve(path.Dir(name), result.Stat.LinkTarget)
	}
	return 0, errdefs.ErrNotFound
}

func resolve(folder, name string) string {
	if path.IsAbs(name) {
		return path.Clean(name)
	}
	return path.Join(folder, name)
}
