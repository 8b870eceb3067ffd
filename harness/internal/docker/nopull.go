package docker

import (
	"context"
	"fmt"
	"path"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"
)

// noPull is the client that testcontainers gets. Testcontainers puts the user's hub.image.name.prefix
// before an image's name, with no way to opt out, and pulls any image that it then does not find, our own too.
type noPull struct {
	client.APIClient
	hubPrefix string
}

func (c noPull) unprefixed(image string) string {
	return strings.TrimPrefix(image, path.Clean(c.hubPrefix)+"/")
}

func (c noPull) ImageInspect(ctx context.Context, image string, options ...client.ImageInspectOption) (client.ImageInspectResult, error) {
	// The image may be one that the user named with the prefix.
	if found, err := c.APIClient.ImageInspect(ctx, image, options...); !errdefs.IsNotFound(err) {
		return found, err
	}
	return c.APIClient.ImageInspect(ctx, c.unprefixed(image), options...)
}

func (c noPull) ImagePull(_ context.Context, image string, _ client.ImagePullOptions) (client.ImagePullResponse, error) {
	return nil, fmt.Errorf("the image %s has gone since the run began: %w", c.unprefixed(image), errdefs.ErrNotFound)
}
