package docker

import (
	"context"
	"fmt"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"
)

func (n *node) setPaused(ctx context.Context, paused bool) (string, error) {
	const recordCatchesUpWithin = 15 * time.Second
	n.lookInsideFirst(ctx)
	state, err := n.box().setPaused(ctx, paused, recordCatchesUpWithin)
	switch {
	case err != nil:
		return "", err
	case !state.Running:
		return n.Name + " had exited by itself", nil
	}
	n.condition.Paused = paused
	return fmt.Sprintf("%s's container is %s", n.Name, state.Status), nil
}

// setPaused returns once the engine has both done it and recorded it, or the container has exited. The engine
// writes its record at the call, and again when the runtime's event arrives. So a late event of the call
// before turns the record back for a while, and the engine refuses calls by that record.
func (b box) setPaused(ctx context.Context, paused bool, within time.Duration) (state *container.State, err error) {
	done := false
	err = poll(ctx, within, func() (bool, error) {
		var refusal error
		if !done {
			refusal = b.askPaused(ctx, paused)
			done = refusal == nil
		}
		info, err := b.inspect(ctx)
		state = info.State
		switch {
		case err != nil:
			return true, err
		case !state.Running:
			return true, nil
		case refusal != nil:
			return false, refusal
		case state.Paused != paused:
			return false, fmt.Errorf("the container is %s", state.Status)
		}
		return true, nil
	})
	return state, err
}

func (b box) askPaused(ctx context.Context, paused bool) (err error) {
	if paused {
		_, err = b.api.ContainerPause(ctx, b.id, client.ContainerPauseOptions{})
	} else {
		_, err = b.api.ContainerUnpause(ctx, b.id, client.ContainerUnpauseOptions{})
	}
	return err
}
