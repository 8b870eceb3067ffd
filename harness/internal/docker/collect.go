package docker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/containerd/errdefs"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

// Collect stops or freezes the nodes, and saves their logs and site events. If the cluster
// had its time to go quiet, each site's events get an end event.
func (c *Cluster) Collect(ctx context.Context, folder results.Folder, ended bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Minute)
	defer cancel()
	// All stop before any is copied, or one's events could show a delivery whose send came after another's copy.
	stopErr := c.eachNode(func(n *node) error {
		if n.box().id == "" {
			return nil
		}
		if c.MayBeKept {
			return n.freezeToCollect(ctx)
		}
		n.lookInsideFirst(ctx)
		// A process cannot die while its call is held. If the agent is gone, so is the disk.
		n.life.Add(1)
		_, _ = n.orderDisk(ctx, disk.Order{Halt: true})
		_, err := n.kill(ctx) // which reports a node that had just exited by itself
		return err
	})
	saveErr := c.eachNode(func(n *node) error { return n.saveFiles(ctx, folder, ended) })
	return errors.Join(stopErr, saveErr)
}

func (n *node) saveFiles(ctx context.Context, folder results.Folder, ended bool) error {
	if n.box().id == "" {
		return nil
	}
	err := save.File(folder.Path(results.NodesDir, n.Name, results.LogFile), func(w io.Writer) error {
		for _, life := range n.incarnations() {
			if err := life.copyLog(ctx, w, client.ContainerLogsOptions{Timestamps: true}); err != nil {
				return err
			}
		}
		return nil
	})
	err = errors.Join(err, n.cluster.logs.catchUp(ctx, n), n.readAssertions(ctx))
	if err != nil || n.spec.EventsFile == "" {
		return err
	}
	return save.File(folder.Path(results.NodesDir, n.Name, results.EventsFile), func(w io.Writer) error {
		return n.copyEvents(ctx, w, ended)
	})
}

// EventsWritten implements drive.Cluster.
func (c *Cluster) EventsWritten(ctx context.Context) (total int64, err error) {
	for _, n := range c.nodes {
		if n.spec.EventsFile == "" {
			continue
		}
		file, err := n.box().api.ContainerStatPath(ctx, n.box().id, client.ContainerStatPathOptions{Path: n.spec.EventsFile})
		if err != nil && !errdefs.IsNotFound(err) {
			return 0, fmt.Errorf("%s: %w", n.Name, err)
		}
		total += file.Stat.Size
	}
	return total, nil
}

func (n *node) copyEvents(ctx context.Context, w io.Writer, ended bool) error {
	lines := wholeLines{to: w}
	// A node that wrote no events has none, which the checkers will say.
	if err := n.box().copyFile(ctx, n.spec.EventsFile, &lines); err != nil && !errdefs.IsNotFound(err) {
		return err
	}
	if !ended {
		return nil
	}
	// The site need not call itself by the node's name. If the line is no event, reading the file will say so.
	var last history.Events
	readErr := last.Read(bytes.NewReader(lines.last), n.Name)
	if readErr != nil || last.Len() == 0 {
		return nil
	}
	end := history.Event{Site: last.Sites[0].Site, Type: history.EventEnd}
	_, err := w.Write(end.AppendJSON(nil))
	return err
}

// wholeLines drops a last line that the final kill tore.
type wholeLines struct {
	to            io.Writer
	partial, last []byte
}

func (w *wholeLines) Write(data []byte) (int, error) {
	w.partial = append(w.partial, data...)
	end := bytes.LastIndexByte(w.partial, '\n') + 1
	_, err := w.to.Write(w.partial[:end])
	if whole := bytes.TrimSpace(w.partial[:end]); len(whole) > 0 {
		w.last = append(w.last[:0], whole[bytes.LastIndexByte(whole, '\n')+1:]...)
	}
	w.partial = append(w.partial[:0], w.partial[end:]...)
	return len(data), err
}
