package dockerhost

import (
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/moby/moby/client"
)

// A choice is the engine that the user asked for. Its host is "" if they asked for none.
type choice struct {
	host string
	// context and source are the name of Docker's context and what named it, if the host came from one.
	context, source string
}

// choose has the precedence of the docker command: DOCKER_HOST, DOCKER_CONTEXT, then config.json.
func choose() (choice, error) {
	if host := os.Getenv(client.EnvOverrideHost); host != "" {
		chosen := choice{host: host}
		return chosen, chosen.blame(checkAddress(host))
	}
	folder := configFolder()
	name, source, err := currentContext(folder)
	if err != nil {
		return choice{}, fmt.Errorf("%w: %w", ErrContext, err)
	}
	if name == "" || name == defaultContext {
		return choice{}, nil
	}
	chosen := choice{context: name, source: source}
	chosen.host, err = contextHost(folder, name)
	return chosen, chosen.blame(err)
}

// blame adds to an error the setting that the user would have to change.
func (c choice) blame(err error) error {
	switch {
	case err == nil:
		return nil
	case c.context != "":
		return fmt.Errorf("%w %q, from %s: %w", ErrContext, c.context, c.source, err)
	default:
		return fmt.Errorf("DOCKER_HOST: %w", err)
	}
}

func checkAddress(host string) error {
	if strings.HasPrefix(host, "unix://") {
		return nil
	}
	u, err := url.Parse(host)
	if err != nil || u.Host == "" {
		return fmt.Errorf("%q is not an engine's address, such as unix:///var/run/docker.sock", host)
	}
	if u.Scheme == "ssh" {
		return fmt.Errorf("the engine is at %s, but onecopy does not connect through ssh; forward its socket with ssh -L", host)
	}
	return nil
}

// IsRemote reports whether an engine's address is on another host. One that is not may still have a loopback of its own.
func IsRemote(host string) bool {
	u, err := url.Parse(host)
	if err != nil || u.Scheme == "unix" {
		return false
	}
	address, _ := netip.ParseAddr(u.Hostname())
	return u.Hostname() != "localhost" && !address.IsLoopback()
}
