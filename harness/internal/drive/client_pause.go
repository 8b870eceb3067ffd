package drive

import (
	"context"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A clientPause is the injector of that fault. A client freezes once it has an answer and before it acts
// on it, which is when a pause does harm: all that it does next rests on what was true a while ago.
type clientPause struct{ *Run }

func (p clientPause) Start(_ context.Context, f *nemesis.Fault) (string, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.clientPauses[f] = 0
	return "each client of " + words.And(f.Nodes) + " freezes at its next answer", nil
}

func (p clientPause) Stop(_ context.Context, f *nemesis.Fault) (string, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	frozen := p.clientPauses[f]
	delete(p.clientPauses, f)
	evidence := words.Count(frozen, "client") + " had frozen"
	if frozen == 0 {
		return evidence, condition.NoEffect(evidence)
	}
	return evidence, nil
}

// isPaused adds to the count of each pause that strikes the worker.
func (w *worker) isPaused(add int) (is bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for f := range w.clientPauses {
		if f.Strikes(w.endpoint.Name) {
			w.clientPauses[f] += add
			is = true
		}
	}
	return is
}

func (w *worker) waitOutPause(ctx context.Context) {
	isPaused := w.isPaused(1)
	if !isPaused {
		return
	}
	if client, ok := w.client.(workloads.Pausable); ok {
		client.SetPaused(true)
		defer client.SetPaused(false)
	}
	for isPaused {
		isPaused = w.Scheduler.Sleep(ctx, 5*time.Millisecond) && w.isPaused(0)
	}
}
