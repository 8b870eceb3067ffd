package docker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/cpuguy83/dockercfg"
	"github.com/distribution/reference"
	"github.com/moby/moby/api/pkg/authconfig"
	"github.com/moby/moby/api/types/jsonstream"
	"github.com/moby/moby/api/types/registry"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
)

// pullVariable is "never" to forbid pulls, or else "missing" or empty.
const pullVariable = "ONECOPY_PULL"

// pulls keeps the runs of one process from pulling the same image at once.
var pulls sync.Mutex

// obtain returns the name under which the engine has a container's image, once it has it.
func (e *Engine) obtain(ctx context.Context, c target.Container) (string, error) {
	policy := os.Getenv(pullVariable)
	if policy != "" && policy != "missing" && policy != "never" {
		return "", words.Unknown("value of "+pullVariable, policy, []string{"missing", "never"})
	}
	pulls.Lock()
	defer pulls.Unlock()
	mirrored := e.atMirror(c.Image)
	for _, name := range []string{c.Image, mirrored} {
		if _, err := e.api.ImageInspect(ctx, name); !errdefs.IsNotFound(err) {
			return name, err
		}
	}
	// An image that is made locally is never pulled, since a stranger may have published one of that name.
	switch {
	case c.ImageHint != "":
		return "", fmt.Errorf("the engine has no image %s; get it with: %s", c.Image, c.ImageHint)
	case strings.HasPrefix(c.Image, "onecopy-") && !strings.Contains(c.Image, "/"):
		return "", fmt.Errorf("the engine has no image %s; the scripts in onecopy's folder images build those of such names", c.Image)
	case policy == "never":
		return "", fmt.Errorf("the engine has no image %s, and %s=never forbids a pull; get it with: docker pull %s", c.Image, pullVariable, mirrored)
	}
	return mirrored, e.pull(ctx, mirrored, os.Stderr)
}

// atMirror gives an image of Docker Hub the prefix that the user has told testcontainers to.
func (e *Engine) atMirror(name string) string {
	first, _, hasPath := strings.Cut(name, "/")
	if e.hubPrefix == "" || hasPath && (strings.ContainsAny(first, ".:") || first == "localhost") {
		return name
	}
	return path.Join(e.hubPrefix, name)
}

func (e *Engine) pull(ctx context.Context, name string, log io.Writer) error {
	fmt.Fprintf(log, "Pulling %s.\n", name)
	began := time.Now()
	// A public image needs no credentials, so trouble with them matters only if the pull fails.
	credentials, credentialsErr := credentialsFor(name)
	if err := e.download(ctx, name, credentials, log); err != nil {
		return errors.Join(fmt.Errorf("the engine has no image %s, and could not pull it: %w", name, err), credentialsErr)
	}
	fmt.Fprintf(log, "Pulled %s in %s.\n", name, words.Duration(time.Since(began)))
	return nil
}

// credentialsFor reads DOCKER_AUTH_CONFIG, as GitLab sets it, and then Docker's config.json. Testcontainers' own
// function would run every helper that the user has, and takes no password from the first in its usual form.
func credentialsFor(name string) (string, error) {
	named, err := reference.ParseNormalizedNamed(name)
	if err != nil {
		return "", nil //nolint:nilerr // the engine says what is wrong with the name
	}
	host := reference.Domain(named)
	user, secret, err := lookUpLogin(dockercfg.ResolveRegistryHost(host))
	switch {
	case err != nil:
		return "", fmt.Errorf("no credentials were sent, since they could not be read: %w", err)
	case secret == "":
		return "", fmt.Errorf("no credentials were sent; if %s wants some, run docker login", host)
	case user == "":
		return authconfig.Encode(registry.AuthConfig{IdentityToken: secret, ServerAddress: host})
	}
	return authconfig.Encode(registry.AuthConfig{Username: user, Password: secret, ServerAddress: host})
}

func lookUpLogin(host string) (user, secret string, err error) {
	var config dockercfg.Config
	if text := os.Getenv("DOCKER_AUTH_CONFIG"); text != "" {
		if err := json.Unmarshal([]byte(text), &config); err != nil {
			return "", "", fmt.Errorf("DOCKER_AUTH_CONFIG: %w", err)
		}
		user, secret, err = config.GetRegistryCredentials(host)
	}
	if err != nil || secret != "" {
		return user, secret, err
	}
	return dockercfg.GetRegistryCredentials(host)
}

func (e *Engine) download(ctx context.Context, name, credentials string, log io.Writer) error {
	const tellEvery = 3 * time.Second
	response, err := e.api.ImagePull(ctx, name, client.ImagePullOptions{RegistryAuth: credentials})
	if err != nil {
		return err
	}
	defer response.Close()
	layers := map[string]jsonstream.Progress{}
	told := time.Now()
	for message, err := range response.JSONMessages(ctx) {
		switch {
		case err != nil:
			return err
		case message.Error != nil:
			return message.Error
		case message.Status == "Downloading" && message.Progress != nil:
			layers[message.ID] = *message.Progress
		}
		if time.Since(told) >= tellEvery {
			fmt.Fprintf(log, "Pulling %s: %s.\n", name, downloaded(layers))
			told = time.Now()
		}
	}
	return nil
}

func downloaded(layers map[string]jsonstream.Progress) string {
	var current, total int64
	for _, layer := range layers {
		current += layer.Current
		total += layer.Total
	}
	return fmt.Sprintf("%d of %d MiB downloaded", current>>20, total>>20)
}
