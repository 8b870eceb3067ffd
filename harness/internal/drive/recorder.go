package drive

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
)

// A Recorder puts operations in one order. An invocation is recorded before the
// call and a completion after it, so the order never claims more than real time did.
type Recorder struct {
	now   func() time.Duration
	write func(*history.Op) error
	err   atomic.Pointer[error]

	mutex  sync.Mutex
	count  int64
	began  time.Duration
	status Status
	notes  []string
	// panicked is set once there is a note on a client's panic.
	panicked bool
}

// Status is how far a run has got.
type Status struct {
	Stage string
	// Elapsed is the time from the start of the workload to the latest operation.
	Elapsed time.Duration
	Stats   results.Stats
	// Faults describes those in force.
	Faults []string
}

// NewRecorder returns a recorder that calls write for one operation at a time.
func NewRecorder(now func() time.Duration, write func(*history.Op) error) *Recorder {
	return &Recorder{now: now, write: write, status: Status{Stage: "starting"}}
}

// Record sets the operation's index and time, and writes it.
func (r *Recorder) Record(op *history.Op) {
	r.Exclusively(func() error {
		op.Time = int64(r.now())
		return r.add(op)
	})
}

// recordLate keeps the operations' own times. No client may have run beside them.
func (r *Recorder) recordLate(ops []history.Op) {
	for i := range ops {
		r.Exclusively(func() error { return r.add(&ops[i]) })
	}
}

func (r *Recorder) add(op *history.Op) error {
	op.Index = r.count
	r.count++
	r.status.Elapsed = time.Duration(op.Time) - r.began
	if !op.IsNemesis() {
		r.status.Stats.Add(op.Type)
	}
	return r.write(op)
}

// RecordFinding records what a node did that it should not, under a function such as [history.FExit].
func (r *Recorder) RecordFinding(function, node, text string) {
	r.Record(&history.Op{
		Type:    history.Info,
		Process: history.Nemesis(),
		F:       function,
		Node:    node,
		Value:   history.String(text),
	})
}

// Exclusively runs a write to the history, such as a flush, between two operations.
func (r *Recorder) Exclusively(write func() error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if err := write(); err != nil {
		r.Abort(fmt.Errorf("writing the history: %w", err))
	}
}

// Abort ends the run with an error, unless it already has one.
func (r *Recorder) Abort(err error) { r.err.CompareAndSwap(nil, &err) }

// Err returns the error that ended the run.
func (r *Recorder) Err() error {
	if err := r.err.Load(); err != nil {
		return *err
	}
	return nil
}

// Status returns how far the run has got.
func (r *Recorder) Status() Status {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	status := r.status
	status.Faults = slices.Clone(status.Faults)
	return status
}

// HasBegun reports whether the workload was started.
func (r *Recorder) HasBegun() bool { return r.Status().Stage != "starting" }

// Note keeps a sentence for the run's results, unless it has that one already, or very many.
func (r *Recorder) Note(sentence string) {
	const mostNotes = 20
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.notes) < mostNotes && !slices.Contains(r.notes, sentence) {
		r.notes = append(r.notes, sentence)
	}
}

// Notes returns those sentences, and one on the first panic of a client.
func (r *Recorder) Notes() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clone(r.notes)
}

func (r *Recorder) setStage(stage string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.status.Stage = stage
	if stage == "running" {
		r.began = r.now()
		r.status.Elapsed = 0
	}
}

func (r *Recorder) noteFault(f *results.Fault, started bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	text := f.String()
	if started {
		r.status.Faults = append(r.status.Faults, text)
	} else if i := slices.Index(r.status.Faults, text); i >= 0 {
		r.status.Faults = slices.Delete(r.status.Faults, i, i+1)
	}
}

func (r *Recorder) hasFaultInForce() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return len(r.status.Faults) > 0
}

func (r *Recorder) notePanic(err error, stack []byte) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.panicked {
		r.panicked = true
		r.notes = append(r.notes, fmt.Sprintf("At least once, %v. Such an operation counts as indeterminate.\n%s", err, stack))
	}
}
