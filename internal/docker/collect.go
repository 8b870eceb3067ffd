package docker

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

// Collect stops the nodes and saves their logs and site events. If the cluster
// was healed and given its time, each site's events get an end event.
func (c *Cluster) Collect(ctx context.Context, folder results.Folder, healed bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Minute)
	defer cancel()
	// All stop before any is copied, or one's events could show a delivery whose send came after another's copy.
	stopErr := c.eachNode(func(n *node) error {
		if n.box.id == "" {
			return nil
		}
		n.life.Add(1)
		_, err := n.box.kill(ctx)
		return err
	})
	return errors.Join(stopErr, c.eachNode(func(n *node) error {
		if n.box.id == "" {
			return nil
		}
		err := save.File(folder.Path(results.NodesDir, n.Name, results.LogFile), func(w io.Writer) error {
			return n.box.copyLog(ctx, w, client.ContainerLogsOptions{Timestamps: true})
		})
		if err != nil || n.spec.EventsFile == "" {
			return err
		}
		return save.File(folder.Path(results.NodesDir, n.Name, results.EventsFile), func(w io.Writer) error { return n.copyEvents(ctx, w, healed) })
	}))
}

func (n *node) copyEvents(ctx context.Context, w io.Writer, healed bool) error {
	// A node that wrote no events has none, which the checkers will say.
	if err := n.box.copyFile(ctx, n.spec.EventsFile, &wholeLines{to: w}); err != nil && !errdefs.IsNotFound(err) {
		return err
	} else if err != nil || !healed {
		return nil
	}
	_, err := w.Write((&history.Event{Site: n.Name, Type: history.EventEnd}).AppendJSON(nil))
	return err
}

// wholeLines drops a last line that the final kill tore.
type wholeLines struct {
	to      io.Writer
	partial []byte
}

func (w *wholeLines) Write(data []byte) (int, error) {
	w.partial = append(w.partial, data...)
	end := bytes.LastIndexByte(w.partial, '\n') + 1
	_, err := w.to.Write(w.partial[:end])
	w.partial = append(w.partial[:0], w.partial[end:]...)
	return len(data), err
}
