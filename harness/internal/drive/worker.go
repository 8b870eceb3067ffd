package drive

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/overdue"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A worker runs one operation at a time against one node.
type worker struct {
	*Run
	endpoint target.Endpoint
	process  int64
	// timeout bounds each of its operations, unless its patience is longer.
	timeout, patience time.Duration
	// client is nil until it is open, and again once it cannot be trusted.
	client  workloads.Client
	invoker workloads.Invoker
	// heldBack takes the worker's operations in place of the history, if it is set.
	heldBack *[]history.Op
	// mayHasten is set once it has made a write. One that only reads or watches is needed as it is.
	mayHasten bool
	// isLastTry marks its answers as overdue.
	isLastTry bool
}

func (r *Run) newWorker(process, node int) *worker {
	return &worker{Run: r, endpoint: r.Cluster.Endpoints()[node], process: int64(process), timeout: r.Spec.OpTimeout}
}

// workerCount has the workload's clients, an inspector for each node, and any lookouts.
func (r *Run) workerCount() int {
	if r.isSwarm() {
		return r.Spec.Concurrency + (1+lookoutsPerNode)*r.Spec.Nodes
	}
	return r.Spec.Concurrency + r.Spec.Nodes
}

var errNoAnswer = errors.New("timed out")

// do runs an operation and records it.
func (w *worker) do(ctx context.Context, phase history.Phase, op workloads.Op) (history.Value, error) {
	// Connecting comes first, so that its time is not counted as the operation's.
	err := w.open(ctx)
	line := history.Op{
		Type:    history.Invoke,
		Process: history.Int(w.process),
		F:       op.F,
		Value:   op.Value,
		Node:    w.endpoint.Name,
		Phase:   phase,
	}
	w.record(&line)
	var value history.Value
	if err == nil {
		if phase != history.PhaseFinal {
			w.noteKeys(op)
		}
		began := w.Scheduler.Now()
		value, err = w.invoke(workloads.WithInvocation(ctx, &line), op)
		if phase == history.PhaseMain {
			w.adjustPatience(w.Scheduler.Now()-began, err)
		}
		w.waitOutPause(ctx)
	}
	line.Type = workloads.Outcome(err)
	if err == nil {
		line.Value = value
		line.Extra = w.markIfReadOnly(op)
	} else {
		line.Error = history.String(err.Error())
	}
	if w.isLastTry {
		line.Extra = overdue.Mark(line.Extra)
	}
	if workloads.IsGone(err) {
		line.Extra = history.Map(history.Keyword("gone"), history.Bool(true))
	}
	w.record(&line)
	if line.Type == history.Info {
		// The operation is still open, so its process can never do another.
		w.process += int64(w.workerCount())
		w.close(ctx)
	}
	return value, err
}

func (w *worker) record(op *history.Op) {
	if w.heldBack == nil {
		w.Recorder.Record(op)
		return
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	op.Index = history.None
	op.Time = int64(w.Scheduler.Now())
	*w.heldBack = append(*w.heldBack, *op)
}

func (w *worker) forgetHeldBack() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	*w.heldBack = slices.DeleteFunc(*w.heldBack, func(op history.Op) bool { return op.Node == w.endpoint.Name })
}

// open returns a definite failure, since nothing has been sent. It has longer than an operation,
// because a client may start a process, and giving up on that only starts another.
func (w *worker) open(ctx context.Context) error {
	if w.client != nil {
		return nil
	}
	client := w.Target.Client(w.endpoint, w.Cluster.Endpoints())
	w.client = client
	w.invoker = w.Workload.Invoker(client)
	if err := w.guard(ctx, max(w.Spec.OpTimeout, w.Spec.Grace/2), client.Open); err != nil {
		w.close(ctx)
		return workloads.Failf("cannot connect: %w", err)
	}
	return nil
}

func (w *worker) invoke(ctx context.Context, op workloads.Op) (history.Value, error) {
	invoker := w.invoker
	var value history.Value
	err := w.guard(ctx, w.timeoutFor(op), func(ctx context.Context) (err error) {
		value, err = invoker.Invoke(ctx, op)
		return err
	})
	if err != nil {
		return history.Value{}, err
	}
	return value, nil
}

// guard keeps a client that hangs or panics from taking the run with it.
func (w *worker) guard(ctx context.Context, limit time.Duration, call func(context.Context) error) error {
	client := w.client
	var err error
	finished := w.Scheduler.Within(ctx, limit,
		func(ctx context.Context) { err = w.contain(func() error { return call(ctx) }) },
		func() { _ = w.contain(client.Close) },
	)
	if !finished {
		w.client = nil
		return errNoAnswer
	}
	if errors.Is(err, context.DeadlineExceeded) && workloads.Outcome(err) == history.Info {
		return errNoAnswer
	}
	return err
}

func (r *Run) contain(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the client panicked: %v", cause)
			r.Recorder.notePanic(err, debug.Stack())
		}
	}()
	return call()
}

func (w *worker) close(ctx context.Context) {
	client := w.client
	if client == nil {
		return
	}
	w.client = nil
	// How a connection ends changes no operation's outcome.
	closeClient := func(context.Context) { _ = w.contain(client.Close) }
	w.Scheduler.Within(context.WithoutCancel(ctx), w.Spec.OpTimeout, closeClient, func() {})
}
