package docker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/moby/moby/api/types/container"
	"github.com/testcontainers/testcontainers-go"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/supervisor"
)

func (e *Engine) allowMounting(host *container.HostConfig) {
	if e.mountsUnconfined() {
		host.SecurityOpt = []string{"apparmor=unconfined"}
	}
	host.CapAdd = append(host.CapAdd, "SYS_ADMIN")
	host.Devices = append(host.Devices, container.DeviceMapping{PathOnHost: "/dev/fuse", PathInContainer: "/dev/fuse", CgroupPermissions: "rwm"})
}

func (n *node) isMounted() bool { return slices.Contains(n.cluster.Mounted, n.Name) }

func (n *node) borrowsAgent() bool { return n.isMounted() || n.isSupervised() }

// enterThroughAgent makes the agent's program the container's entry point, to mount the disk or to supervise the real one.
// It returns the variables that it had to take out of the container's environment.
func (n *node) enterThroughAgent(ctx context.Context, request *testcontainers.ContainerRequest) (withheld []string, err error) {
	entry, err := n.entryFor(ctx, request)
	if err != nil {
		return nil, err
	}
	volume, err := n.programVolume(ctx)
	if err != nil {
		return nil, err
	}
	text, _ := json.Marshal(entry) // plain text
	request.Entrypoint = append(n.cluster.agentImage.borrowed(), "enter")
	if n.isSupervised() {
		request.Entrypoint = slices.Concat(n.cluster.agentImage.borrowed(), []string{"supervise", entry.Folder}, request.Entrypoint)
	}
	request.Cmd = []string{string(text)}
	modify := request.ConfigModifier
	request.ConfigModifier = func(config *container.Config) {
		modify(config)
		config.User = "0"
	}
	modifyHost := request.HostConfigModifier
	request.HostConfigModifier = func(host *container.HostConfig) {
		modifyHost(host)
		if n.isMounted() {
			n.cluster.engine.allowMounting(host)
		}
		if len(host.VolumesFrom) == 0 { // which would bring it along
			host.Binds = append(host.Binds, volume+":"+supervisor.Folder+":ro")
		}
	}
	return entry.Env, nil
}

// entryFor works out what the engine would have run, and takes the variables that would upset our own program out of the request.
func (n *node) entryFor(ctx context.Context, request *testcontainers.ContainerRequest) (disk.Entry, error) {
	inspected, err := n.cluster.engine.api.ImageInspect(ctx, request.Image)
	if err != nil {
		return disk.Entry{}, err
	}
	entry := disk.Entry{Command: slices.Concat(request.Entrypoint, request.Cmd)}
	if n.isMounted() {
		entry.Folder = n.spec.DataDir
	}
	entry.TakesAgentsProfile = n.cluster.engine.mountsUnconfined()
	if isWithin(n.spec.DataDir, n.spec.EventsFile) {
		entry.Spared, _ = filepath.Rel(n.spec.DataDir, n.spec.EventsFile) // it is within
	}
	variables := maps.Clone(request.Env)
	if own := inspected.Config; own != nil {
		entry.User = own.User
		if len(request.Entrypoint) == 0 && len(request.Cmd) == 0 {
			entry.Command = own.Cmd
		}
		if len(request.Entrypoint) == 0 {
			entry.Command = slices.Concat(own.Entrypoint, entry.Command)
		}
		for _, variable := range own.Env {
			name, value, _ := strings.Cut(variable, "=")
			variables[name] = cmp.Or(variables[name], value)
		}
	}
	entry.KeepsHome = variables["HOME"] != ""
	if preload := variables["LD_PRELOAD"]; preload != "" {
		entry.Env = []string{"LD_PRELOAD=" + preload}
		request.Env["LD_PRELOAD"] = ""
	}
	if len(entry.Command) == 0 {
		return entry, fmt.Errorf("neither the target nor the image %s names a command", request.Image)
	}
	return entry, nil
}

func (n *node) programVolume(ctx context.Context) (string, error) {
	info, err := n.agentBox.inspect(ctx)
	for _, m := range info.Mounts {
		if m.Destination == programFolder {
			return m.Name, nil
		}
	}
	return "", cmp.Or(err, errors.New("the agent has no volume with its program"))
}

// borrowed is the command that runs a Go program from another image's container.
func (i image) borrowed() []string {
	moved := func(path string) string { return supervisor.Folder + strings.TrimPrefix(path, programFolder) }
	command := append([]string{moved(programPath)}, i.entrypoint[1:]...)
	if i.isDynamic {
		return append([]string{moved(loaderPath), "--library-path", moved(libraryFolder)}, command...)
	}
	return command
}
