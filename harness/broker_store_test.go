package harness_test

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/lockop"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/machine"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A broker is a target whose first node has a queue, locks and IDs in its memory. Its bug, if it has one, is named after the anomaly that it causes.
type broker struct{ bug string }

func (broker) Describe() target.Description { return target.Description{Name: "broker", Rate: 400} }

func (b broker) Machine(int, []string) (machine.Node, error) {
	return &brokerNode{bug: b.bug, locks: map[int64]*brokerLock{}}, nil
}

func (broker) Client(_ target.Endpoint, cluster []target.Endpoint) workloads.Client {
	return brokerClient{cluster[0].Conn}
}

const brokerTick = 10 * time.Millisecond

type brokerNode struct {
	bug string
	// now goes by timers, so it is never ahead of the true time, and count numbers the requests.
	now   time.Duration
	count int64
	queue []brokerElement
	locks map[int64]*brokerLock
}

type brokerElement struct {
	value       history.Value
	hiddenUntil time.Duration
}

type brokerLock struct {
	token, written int64
	expiry         time.Duration
}

func (n *brokerNode) Start(out *machine.Effects, _ []machine.Record) error {
	out.SetTimer(brokerTick, 0)
	return nil
}

func (n *brokerNode) Timer(out *machine.Effects, _ int) {
	n.now += brokerTick
	out.SetTimer(brokerTick, 0)
}

func (*brokerNode) Receive(*machine.Effects, int, string) {}

func (n *brokerNode) strikes(bug string) bool { return n.bug == bug && n.count%7 == 0 }

func (n *brokerNode) Request(out *machine.Effects, request machine.Request) {
	n.count++
	var answer history.Value
	isDone := true
	switch request.F {
	case "enqueue", "dequeue", "ack":
		answer = n.serveQueue(request)
	case "generate":
		answer = history.Int(n.count)
		if n.strikes("duplicate-id") {
			answer = history.Int(n.count - 1)
		}
	default:
		answer, isDone = n.serveLock(request)
	}
	if isDone {
		out.Succeed(request.ID, answer)
	} else {
		out.Refuse(request.ID, "the lease has ended")
	}
}

func (n *brokerNode) serveQueue(request machine.Request) history.Value {
	switch {
	case request.F == "enqueue" && !n.strikes("lost"):
		n.queue = append(n.queue, brokerElement{value: request.Value})
	case request.F == "ack" && !n.strikes("duplicated"):
		n.queue = slices.DeleteFunc(n.queue, func(e brokerElement) bool { return e.value == request.Value })
	case request.F == "dequeue" && n.strikes("unexpected"):
		return history.Int(1 << 40)
	case request.F == "dequeue":
		if i := slices.IndexFunc(n.queue, func(e brokerElement) bool { return e.hiddenUntil <= n.now }); i >= 0 {
			n.queue[i].hiddenUntil = n.now + 500*time.Millisecond
			return n.queue[i].value
		}
	}
	return history.Value{}
}

func (n *brokerNode) serveLock(request machine.Request) (answer history.Value, isDone bool) {
	const margin = 100 * time.Millisecond
	lease, _ := lockop.Decode(request.Value)
	if n.locks[lease.Lock] == nil {
		n.locks[lease.Lock] = new(brokerLock)
	}
	l := n.locks[lease.Lock]
	isOwn := l.token == lease.Token && l.expiry > n.now
	isFree := l.expiry <= n.now && (n.bug != "lease-never-ends" || l.expiry == 0) || n.strikes("lease-ended-early")
	switch {
	case request.F == "acquire" && isFree:
		l.token = n.nextToken(l.token)
		l.expiry = n.now + lease.TTL + margin
		lease.Token = l.token
		lease.HasToken = true
	case request.F == "renew" && isOwn:
		l.expiry = n.now + time.Second + margin
	case request.F == "renew", request.F == "write" && lease.Token < l.written && n.bug != "fenced-write-accepted":
		return request.Value, false
	case request.F == "write":
		l.written = lease.Token
	case request.F == "release" && isOwn:
		l.expiry = 0
	}
	return lease.Value(), true
}

func (n *brokerNode) nextToken(last int64) int64 {
	switch {
	case n.strikes("token-goes-back"):
		return -n.count
	case n.strikes("duplicate-token"):
		return last
	}
	return n.count
}

// A brokerClient has the Go interface of each workload.
type brokerClient struct{ conn machine.Conn }

func (brokerClient) Open(context.Context) error { return nil }

func (brokerClient) Close() error { return nil }

func (c brokerClient) call(ctx context.Context, function string, value history.Value) (history.Value, error) {
	reply, err := c.conn.Call(ctx, machine.Request{F: function, Value: value})
	if err == nil && reply.Outcome == history.Fail {
		err = workloads.Failf("%s", reply.Error)
	}
	return reply.Value, err
}

func (c brokerClient) tell(ctx context.Context, function string, value history.Value) error {
	_, err := c.call(ctx, function, value)
	return err
}

func (c brokerClient) Enqueue(ctx context.Context, element int64) error {
	return c.tell(ctx, "enqueue", history.Int(element))
}

func (c brokerClient) Dequeue(ctx context.Context) (int64, bool, error) {
	answer, err := c.call(ctx, "dequeue", history.Value{})
	element, found := answer.Int()
	return element, found, err
}

func (c brokerClient) Acknowledge(ctx context.Context, element int64) error {
	return c.tell(ctx, "ack", history.Int(element))
}

func (c brokerClient) GenerateID(ctx context.Context) (string, error) {
	answer, err := c.call(ctx, "generate", history.Value{})
	return fmt.Sprint(answer), err
}

func (c brokerClient) Acquire(ctx context.Context, lock int64, ttl time.Duration) (int64, time.Duration, bool, error) {
	answer, err := c.call(ctx, "acquire", lockop.Lease{Lock: lock, TTL: ttl}.Value())
	lease, _ := lockop.Decode(answer)
	return lease.Token, 0, lease.HasToken, err
}

func leaseOf(lock, token int64) history.Value {
	return lockop.Lease{Lock: lock, Token: token, HasToken: true}.Value()
}

func (c brokerClient) Renew(ctx context.Context, lock, token int64) error {
	return c.tell(ctx, "renew", leaseOf(lock, token))
}

func (c brokerClient) FencedWrite(ctx context.Context, lock, token int64) error {
	return c.tell(ctx, "write", leaseOf(lock, token))
}

func (c brokerClient) Release(ctx context.Context, lock, token int64) error {
	return c.tell(ctx, "release", leaseOf(lock, token))
}
