// Package docker runs a target's nodes in containers, and applies faults to them.
//
// Each node is two containers. The agent owns the network namespace, the address
// and the ports; the database joins it. So a restarted database keeps
// its address, its ports and its partition, and any image works unchanged.
package docker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	tclog "github.com/testcontainers/testcontainers-go/log"

	"github.com/onecopy-harness/onecopy/internal/dockerhost"
)

var (
	// ErrNoEngine means that the machine has no Docker engine.
	ErrNoEngine = dockerhost.ErrAbsent
	// ErrUnusable means that it has one, or a setting names one, which does not work.
	ErrUnusable = errors.New("the Docker engine cannot be used")
)

// An Engine is a connection to a Docker engine.
type Engine struct {
	provider *testcontainers.DockerProvider
	api      client.APIClient
	arch     string
	// hubPrefix is testcontainers' hub.image.name.prefix.
	hubPrefix   string
	hasAppArmor bool
}

// Silence stops testcontainers from logging, for the whole process.
func Silence() { tclog.SetDefault(tclog.NewNoopLogger()) }

// Connect finds the engine as the docker command does.
func Connect(ctx context.Context) (engine *Engine, err error) {
	defer func() {
		if err != nil && !errors.Is(err, ErrNoEngine) {
			err = fmt.Errorf("%w: %w", ErrUnusable, err)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	// Testcontainers' reaper is an image, and a first run must need no pull. The agents' leases do its job.
	if _, chosen := os.LookupEnv("TESTCONTAINERS_RYUK_DISABLED"); !chosen {
		if err := os.Setenv("TESTCONTAINERS_RYUK_DISABLED", "true"); err != nil {
			return nil, err
		}
	}
	provider, err := dockerhost.Open(ctx)
	if err != nil {
		return nil, err
	}
	version, err := provider.Client().ServerVersion(ctx, client.ServerVersionOptions{})
	if err != nil {
		return nil, errors.Join(err, provider.Close())
	}
	described, err := provider.Client().Info(ctx, client.InfoOptions{})
	if err != nil {
		return nil, errors.Join(err, provider.Close())
	}
	engine = &Engine{provider: provider, api: provider.Client(), arch: version.Arch, hubPrefix: provider.Config().Config.HubImageNamePrefix}
	engine.hasAppArmor = listsAppArmor(described.Info.SecurityOptions)
	provider.SetClient(noPull{engine.api, engine.hubPrefix})
	return engine, nil
}

// IsRemote reports whether the engine's address is on another host.
func (e *Engine) IsRemote() bool { return dockerhost.IsRemote(e.api.DaemonHost()) }

// Close ends the connection.
func (e *Engine) Close() error { return e.provider.Close() }
