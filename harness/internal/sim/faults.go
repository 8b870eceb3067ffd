package sim

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

func (w *World) struck(f *nemesis.Fault) []*node {
	return slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return !f.Strikes(n.name) })
}

// Start implements [nemesis.Injector].
func (w *World) Start(ctx context.Context, f *nemesis.Fault) (string, error) {
	for _, n := range w.struck(f) {
		n.logf("fault: %s", f)
	}
	var evidence string
	if f.Kind.Stops() {
		evidence = w.kill(ctx, f)
	}
	w.faults = w.faults.With(f)
	w.reconcile()
	return evidence, nil
}

// kill waits a little for each node to be in the middle of a step, or longer for the fault's moment.
func (w *World) kill(ctx context.Context, f *nemesis.Fault) string {
	const poll = 250 * time.Microsecond
	nodes := w.struck(f)
	deadline := w.now + 20*poll
	if f.Moment != "" {
		deadline = w.now + f.For/2
	}
	precursor := w.precursor(f.Moment)
	for _, n := range nodes {
		n.doomed = n.machine != nil
		n.trap = cmp.Or(precursor, f.Moment)
		n.lastCrash = "while already down"
	}
	doomed := func(n *node) bool { return n.doomed }
	for w.now < deadline && slices.ContainsFunc(nodes, doomed) {
		if !w.Sleep(ctx, poll) {
			break
		}
	}
	var evidence []string
	for _, n := range nodes {
		if precursor != "" && n.machine == nil && !n.condition.Down {
			n.recoverInto(f.Moment)
		}
		if n.machine != nil && f.Moment != "" {
			n.crash("between steps, not having reached " + f.Moment)
		} else if n.machine != nil {
			n.crash("between steps")
		}
		text := n.name + " crashed " + n.lastCrash
		if lose := effects[f.Kind].lose; lose != nil {
			text += ", and lost " + lose(n, f)
		}
		evidence = append(evidence, text)
	}
	return strings.Join(evidence, "; ")
}

func (n *node) loseUnsynced(f *nemesis.Fault) string {
	window := time.Duration(n.chance(powerLoss, uint64(f.At)) * float64(writeBackAfter))
	return words.Count(n.disk.loseSince(n.now-window), "unsynced step")
}

func (w *World) precursor(moment string) string {
	if aimer, ok := ability.Of[target.RecoveryAimer](w.target); ok && moment != "" {
		return aimer.Precursor(moment)
	}
	return ""
}

// recoverInto starts a node that will crash again if its recovery reaches the moment.
func (n *node) recoverInto(moment string) {
	n.doomed = true
	n.trap = moment
	n.start()
	if n.machine == nil {
		n.lastCrash = "again as it recovered, " + n.lastCrash
	}
}

// Stop implements [nemesis.Injector].
func (w *World) Stop(_ context.Context, f *nemesis.Fault) (string, error) {
	var evidence []string
	for _, n := range w.nodes {
		if report := effects[f.Kind].report; report != nil && reaches(f, n) {
			evidence = append(evidence, report(n))
		}
	}
	w.faults = w.faults.Without(f)
	w.reconcile()
	return strings.Join(evidence, "; "), nil
}

// reaches reports whether a fault acts at a node. A cut acts where the packets would have arrived.
func reaches(f *nemesis.Fault, n *node) bool {
	if len(f.Cuts) == 0 {
		return f.Strikes(n.name)
	}
	return slices.ContainsFunc(f.Cuts, func(cut nemesis.Link) bool { return cut.To == n.name })
}

func (w *World) reconcile() {
	for _, n := range w.nodes {
		wasDown := n.condition.Down
		n.condition = w.faults.On(n.name)
		if wasDown && !n.condition.Down && n.machine == nil {
			n.start()
		}
		if !n.condition.Paused {
			for _, e := range n.held {
				e.at = w.now
				w.agenda.push(e)
			}
			n.held = nil
		}
	}
}

// Revive implements drive.Cluster.
func (w *World) Revive(context.Context) error {
	for _, n := range w.nodes {
		if n.machine == nil {
			n.start()
		}
	}
	return nil
}

// EventsWritten implements drive.Cluster.
func (w *World) EventsWritten(context.Context) (int64, error) { return int64(w.Events.Len()), nil }

// End tells the checkers that each site had time to finish its work.
func (w *World) End() error {
	for _, log := range w.Events.Sites {
		if err := w.Events.Add(&history.Event{Site: log.Site, Type: history.EventEnd}); err != nil {
			return err
		}
	}
	return nil
}

// Log returns what happened to a node's process.
func (w *World) Log(node int) string { return w.nodes[node].log.String() }
