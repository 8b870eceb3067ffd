package drive_test

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A system is a target and a cluster whose clients do as they are told, and otherwise succeed.
type system struct {
	open, invoke, close func() error
	inject              error
	// busyUntil is when its sites write their last event.
	busyUntil       time.Time
	clients, closed atomic.Int64
}

func (*system) Describe() target.Description { return target.Description{Name: "system"} }

func (s *system) Client(target.Endpoint, []target.Endpoint) workloads.Client {
	s.clients.Add(1)
	return client{s}
}

func (*system) Endpoints() []target.Endpoint {
	return []target.Endpoint{{Node: target.Node{Name: "n1"}}, {Node: target.Node{Name: "n2", Index: 1}}}
}

func (*system) Revive(context.Context) error { return nil }

func (s *system) EventsWritten(context.Context) (int64, error) {
	return max(0, min(time.Now().Unix(), s.busyUntil.Unix())), nil
}

func (s *system) Start(context.Context, *nemesis.Fault) (string, error) { return "down", s.inject }

func (*system) Stop(context.Context, *nemesis.Fault) (string, error) { return "up", nil }

type client struct{ *system }

func call(step func() error) error {
	if step == nil {
		return nil
	}
	return step()
}

func (c client) Open(context.Context) error { return call(c.open) }

func (c client) Close() error {
	c.closed.Add(1)
	return call(c.close)
}

func (c client) Invoke(_ context.Context, op workloads.Op) (history.Value, error) {
	return op.Value, call(c.invoke)
}

func newRun(s *system, write func(*history.Op) error) *drive.Run {
	clock := drive.NewRealTime()
	settings, _ := workloads.Settings{}.WithDefaults()
	return &drive.Run{
		Spec:   &results.Spec{Settings: settings, Nodes: 2, Concurrency: 3, Rate: 50, Time: 10 * time.Second, OpTimeout: time.Second, Grace: 3 * time.Second},
		Target: s, Cluster: s, Workload: workloads.ListAppend(), Scheduler: clock, Recorder: drive.NewRecorder(clock.Now, write),
	}
}
