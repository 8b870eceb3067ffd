package docker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/gofrs/flock"
	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
)

// Everything that a run makes carries these labels. Nothing without them is ever touched.
const (
	// RunLabel is the run's id.
	RunLabel = "onecopy.run"
	// PIDLabel is the process id of the run's harness, for people.
	PIDLabel = "onecopy.pid"
)

// An owner marks a run as alive by holding a lock on a file, which the kernel releases however the process ends.
type owner struct {
	id   string
	lock *flock.Flock
}

func lockPath(id string) string {
	return filepath.Join(os.TempDir(), "onecopy-"+filepath.Base(id)+".lock")
}

func newOwner() (*owner, error) {
	id := strings.ToLower(rand.Text()[:10])
	o := &owner{id, flock.New(lockPath(id))}
	return o, o.lock.Lock()
}

func (o *owner) labels() map[string]string {
	return map[string]string{RunLabel: o.id, PIDLabel: fmt.Sprint(os.Getpid())}
}

func (o *owner) release() error { return errors.Join(os.Remove(o.lock.Path()), o.lock.Unlock()) }

// remains are what the engine has of one run.
type remains struct {
	containers, networks []string
	running, isKept      bool
	newest               time.Time
}

func (e *Engine) findRuns(ctx context.Context, label string) (map[string]*remains, error) {
	filter := client.Filters{}.Add("label", label)
	containers, err := e.api.ContainerList(ctx, client.ContainerListOptions{All: true, Filters: filter})
	if err != nil {
		return nil, err
	}
	networks, err := e.api.NetworkList(ctx, client.NetworkListOptions{Filters: filter})
	if err != nil {
		return nil, err
	}
	runs := map[string]*remains{}
	of := func(labels map[string]string, created time.Time) *remains {
		id := labels[RunLabel]
		if runs[id] == nil {
			runs[id] = new(remains)
		}
		if created.After(runs[id].newest) {
			runs[id].newest = created
		}
		return runs[id]
	}
	for _, c := range containers.Items {
		run := of(c.Labels, time.Unix(c.Created, 0))
		run.containers = append(run.containers, c.ID)
		run.running = run.running || c.State == container.StateRunning
		run.isKept = run.isKept || c.State == container.StateRunning && c.Labels[keptLabel] != ""
	}
	for _, n := range networks.Items {
		run := of(n.Labels, n.Created)
		run.networks = append(run.networks, n.ID)
	}
	return runs, nil
}

func (e *Engine) remove(ctx context.Context, run *remains) error {
	err := e.removeContainers(ctx, run.containers)
	for _, id := range run.networks {
		_, networkErr := e.api.NetworkRemove(ctx, id, client.NetworkRemoveOptions{})
		if !errdefs.IsNotFound(networkErr) {
			err = errors.Join(err, networkErr)
		}
	}
	return err
}

// abandoned reports whether a run's harness is gone. If its lock file is here, that
// settles it. If the harness ran elsewhere, its agents' leases must have run out.
func abandoned(id string, run *remains) (gone bool, done func()) {
	lock := flock.New(lockPath(id), flock.SetFlag(os.O_RDONLY))
	free, err := lock.TryLock()
	if err != nil {
		return !run.running && time.Since(run.newest) > 2*agent.Lease, func() {}
	}
	return free, func() { _ = (&owner{id, lock}).release() }
}

// Sweep removes what killed harnesses left, and returns how many runs that was, and how many are alive.
func (e *Engine) Sweep(ctx context.Context) (removed, alive int, err error) {
	return e.sweep(ctx, false)
}

// Clean is Sweep, and also removes the clusters that were kept.
func (e *Engine) Clean(ctx context.Context) (removed, alive int, err error) {
	return e.sweep(ctx, true)
}

func (e *Engine) sweep(ctx context.Context, evenKept bool) (removed, alive int, err error) {
	// Sweeps take turns. One holds a dead run's lock while it removes it, and another would take that run for alive.
	turn := flock.New(lockPath(fmt.Sprint("sweep-", os.Getuid())))
	if _, err := turn.TryLockContext(ctx, pollEvery); err != nil {
		return 0, 0, fmt.Errorf("waiting for another sweep: %w", err)
	}
	defer turn.Close()
	runs, err := e.findRuns(ctx, RunLabel)
	for _, id := range slices.Sorted(maps.Keys(runs)) {
		if runs[id].isKept && !evenKept {
			continue
		}
		gone, done := abandoned(id, runs[id])
		if !gone {
			alive++
			continue
		}
		if removeErr := e.remove(ctx, runs[id]); removeErr != nil {
			err = errors.Join(err, removeErr)
		} else {
			removed++
		}
		done()
	}
	return removed, alive, err
}

// RemoveImages removes the images that were built from Go programs and are not in use.
func (e *Engine) RemoveImages(ctx context.Context) (removed int, err error) {
	images, err := e.api.ImageList(ctx, client.ImageListOptions{Filters: client.Filters{}.Add("label", programLabel)})
	for _, found := range images.Items {
		_, removeErr := e.api.ImageRemove(ctx, found.ID, client.ImageRemoveOptions{PruneChildren: true})
		if removeErr == nil {
			removed++
		} else if !errdefs.IsConflict(removeErr) {
			err = errors.Join(err, removeErr)
		}
	}
	return removed, err
}
