package docker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/moby/moby/api/types/container"
	"github.com/testcontainers/testcontainers-go"

	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/target"
)

// A renewal says what a node's next container keeps of the last one.
type renewal int

const (
	sameContainer renewal = iota
	withItsData
	withNewData
)

// An incarnation is one of the containers that a node has been. All are kept, for their logs.
type incarnation struct {
	box
	// program is set if its server was built as the run asked.
	program *instrument.Program
	// race has the lines so far of a report of the race detector.
	race []string
	// reading is held while the log is read, and linesRead is how much of it has been.
	reading   sync.Mutex
	linesRead int
	// former is set once the node has been asked to leave the cluster.
	former atomic.Bool
	// joining is set while a wiped node sets itself up. As with a new cluster, what it writes then is taken as durable.
	joining atomic.Bool
}

// box returns the node's current container, whose id is empty before the first.
func (n *node) box() box { return n.current().box }

func (n *node) current() *incarnation {
	all := n.incarnations()
	if len(all) == 0 {
		return new(incarnation)
	}
	return all[len(all)-1]
}

func (n *node) incarnations() []*incarnation {
	n.renewing.Lock()
	defer n.renewing.Unlock()
	return n.lives
}

func (n *node) exec(ctx context.Context, command ...string) (string, error) {
	if len(command) == 0 {
		return "", errors.New("there is no command to run")
	}
	if n.isVacant.Load() {
		return "", fmt.Errorf("%s is not running", n.Name)
	}
	return n.box().exec(ctx, command...)
}

// launch makes and starts a container for the node as it now is.
func (n *node) launch(ctx context.Context, keeping renewal) error {
	c := n.cluster
	n.spec = c.container(n.Node, c.members())
	img, err := c.imageOf(ctx, n.spec)
	if err != nil {
		return err
	}
	env := img.environment()
	for _, entry := range slices.Concat(fakeTimeEnvironment(n.spec), assertionEnvironment(n.spec), n.insideEnvironment(img), n.spec.Env) {
		name, value, _ := strings.Cut(entry, "=")
		env[name] = value
	}
	name := n.Name
	if earlier := len(n.incarnations()); earlier > 0 {
		name = fmt.Sprintf("%s-%d", n.Name, earlier+1)
	}
	request := testcontainers.ContainerRequest{
		Image:      img.name,
		Entrypoint: slices.Concat(img.entrypoint, n.spec.Entrypoint),
		Cmd:        n.spec.Args,
		Env:        env,
		Files:      n.files(keeping),
		ConfigModifier: func(config *container.Config) {
			config.StopSignal = n.spec.StopSignal
			if n.spec.DataDir != "" && keeping == withNewData {
				config.Volumes = map[string]struct{}{n.spec.DataDir: {}}
			}
		},
		HostConfigModifier: func(host *container.HostConfig) {
			shared := "container:" + n.agentBox.id
			host.NetworkMode = container.NetworkMode(shared)
			host.PidMode = container.PidMode(shared)
			if keeping == withItsData {
				host.VolumesFrom = []string{n.box().id}
			}
		},
	}
	var withheld []string
	if n.borrowsAgent() {
		withheld, err = n.enterThroughAgent(ctx, &request)
		if err != nil {
			return err
		}
	}
	created, err := c.create(ctx, name, request)
	created.env = withheld
	if created.id != "" {
		n.renewing.Lock()
		defer n.renewing.Unlock()
		life := &incarnation{box: created, program: img.program}
		life.joining.Store(n.Joined && keeping == withNewData)
		n.lives = append(n.lives, life)
	}
	return err
}

// imageOf prepares an image late only for a target whose image depends on something that the plan does not show.
func (c *Cluster) imageOf(ctx context.Context, spec target.Container) (image, error) {
	if img, known := c.images[version(spec)]; known {
		return img, nil
	}
	return c.engine.prepare(ctx, spec, c.Build)
}

// files leaves out those among data that is kept, which the node may have changed.
func (n *node) files(keeping renewal) (files []testcontainers.ContainerFile) {
	for path, text := range n.spec.Files {
		if keeping == withItsData && isWithin(n.spec.DataDir, path) {
			continue
		}
		files = append(files, testcontainers.ContainerFile{
			Reader:            strings.NewReader(text),
			ContainerFilePath: path,
			FileMode:          0o755,
		})
	}
	if n.spec.Assertions {
		// The server may not be root.
		files = append(files, testcontainers.ContainerFile{Reader: strings.NewReader(""), ContainerFilePath: assertionsFile, FileMode: 0o666})
	}
	return files
}
