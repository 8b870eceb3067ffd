// Package dockerhost finds the engine that the docker command would use, and holds testcontainers to it.
package dockerhost

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/log"
)

// environment is held to read DOCKER_HOST, and while it is set for testcontainers.
var environment sync.Mutex

// Open returns a provider on the engine that the user chose, or on the first that testcontainers finds if they chose none.
// The error is [ErrAbsent] only if there is no sign of any engine.
func Open(ctx context.Context) (*testcontainers.DockerProvider, error) {
	environment.Lock()
	chosen, err := choose()
	environment.Unlock()
	if err != nil {
		return nil, err
	}
	if chosen.host == "" && isAbsent() {
		return nil, ErrAbsent
	}
	// Testcontainers would pass over a dead engine for another.
	if err := chosen.ping(ctx); err != nil {
		return nil, chosen.blame(err)
	}
	provider, err := chosen.newProvider()
	if err != nil {
		return nil, err
	}
	if err := chosen.checkFound(provider.Client().DaemonHost()); err != nil {
		return nil, errors.Join(err, provider.Close())
	}
	return provider, nil
}

func (c choice) ping(ctx context.Context) error {
	if c.host == "" {
		return nil
	}
	api, err := client.New(client.FromEnv, client.WithHost(c.host))
	if err != nil {
		return err
	}
	_, err = api.Ping(ctx, client.PingOptions{})
	return errors.Join(err, api.Close())
}

// newProvider passes a context's host in DOCKER_HOST, since testcontainers reads no contexts.
// It looks once in a process, so the variable need not stay set.
func (c choice) newProvider() (provider *testcontainers.DockerProvider, err error) {
	defer func() {
		// Testcontainers panics on some kinds of missing engine.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	if c.context != "" {
		environment.Lock()
		defer environment.Unlock()
		if err := os.Setenv(client.EnvOverrideHost, c.host); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, os.Unsetenv(client.EnvOverrideHost)) }()
	}
	return testcontainers.NewDockerProvider(testcontainers.WithLogger(log.NewNoopLogger()))
}

// checkFound exists because a host in testcontainers' own settings can be anywhere, and outranks DOCKER_HOST.
func (c choice) checkFound(found string) error {
	if c.host != "" && c.host != found && !sameSocket(c.host, found) {
		return c.blame(fmt.Errorf("the engine is at %s, but testcontainers' settings choose %s, or it had found that one already; "+
			"see tc.host in ~/.testcontainers.properties", c.host, found))
	}
	return checkAddress(found)
}

// sameSocket allows for Docker Desktop, which links the usual socket to that of its context.
func sameSocket(a, b string) bool {
	first, firstErr := os.Stat(strings.TrimPrefix(a, "unix://"))
	second, secondErr := os.Stat(strings.TrimPrefix(b, "unix://"))
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
