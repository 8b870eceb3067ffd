package drive

import (
	"cmp"
	"context"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/workloads"
)

// inspect gives the healed cluster a grace period for each step: to go quiet, to
// commit a write at every node, to go quiet again, and to answer the final reads. Every
// attempt is in the history, and the checkers judge how each ended.
func (r *Run) inspect(ctx context.Context, inspectors []*worker) {
	r.Recorder.setStage("healing")
	r.haste = haste{}
	d := r.Target.Describe()
	// A probe could push along a message that would otherwise be stuck for ever, so the quiet is judged first.
	writers := r.at(d.ClientRole, inspectors)
	settled := r.settleOrStir(ctx, writers)
	if r.Workload.Probe != nil {
		r.inTurn(writers, func(w *worker, patient bool) bool { return w.probe(ctx, patient) })
		if settled {
			settled = r.settle(ctx)
		} else {
			settled = r.awaitQuiet(ctx) == nil
		}
	}
	if settled {
		r.collectDebts(ctx)
	}
	if r.Workload.Final != nil {
		r.Recorder.setStage("reading")
		r.readReplicas(ctx, r.at(cmp.Or(d.FinalRole, d.ClientRole), inspectors), settled)
		if settled {
			r.settle(ctx) // reading can make work, too
		}
	}
}

// at returns the inspectors of a role's nodes, but for those that are right to be down.
func (r *Run) at(role string, inspectors []*worker) []*worker {
	nodes := r.Spec.NodesOf(role)
	return slices.DeleteFunc(slices.Clone(inspectors), func(w *worker) bool {
		return !slices.Contains(nodes, w.endpoint.Name) || slices.Contains(r.refusing, w.endpoint.Name)
	})
}

// inTurn takes a step at one node after another, so that they never conflict. Once a node is
// not done at its first try, it and all the rest go at once, so that they share one grace period.
func (r *Run) inTurn(inspectors []*worker, step func(w *worker, patient bool) (done bool)) {
	for i, w := range inspectors {
		done := step(w, false)
		if !done {
			rest := inspectors[i:]
			r.Scheduler.Parallel(len(rest), func(i int) { step(rest[i], true) })
			return
		}
	}
}

func (w *worker) probe(ctx context.Context, patient bool) (done bool) {
	err := w.retryOperation(ctx, patient, func() error {
		_, err := w.do(ctx, history.PhaseProbe, w.nextProbe())
		return err
	})
	return err == nil && w.recordSnapshot(ctx, w.endpoint, patient)
}

func (r *Run) nextProbe() workloads.Op {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.probes++
	return r.Workload.Probe(r.probes - 1)
}
