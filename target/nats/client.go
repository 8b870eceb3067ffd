package nats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/beat"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A client talks to one server only.
type client struct {
	node   target.Endpoint
	login  target.Login
	reads  string
	conn   *natsgo.Conn
	js     jetstream.JetStream
	bucket jetstream.Stream
	// ballast is nil if the run has none.
	ballast *beat.Beat
	// resender is nil unless that option is on.
	resender *resender

	// consumer is what the client polls, from the places in from.
	consumer *cursor
	from     map[int64]int64
	// replicas has what the final reads have found so far in the own node's copy of each stream.
	replicas map[string]*replica
}

func dial(ctx context.Context, node target.Endpoint, options ...natsgo.Option) (*natsgo.Conn, error) {
	limit := natsgo.DefaultTimeout
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline))
	}
	// The library would reconnect, to addresses that only the nodes can reach, and send again what it had buffered.
	quiet := natsgo.ErrorHandler(func(*natsgo.Conn, *natsgo.Subscription, error) {})
	return natsgo.Connect(node.Ports[clientPort], append(options, natsgo.NoReconnect(), natsgo.Timeout(limit), quiet)...)
}

func (c *client) connect(ctx context.Context) (err error) {
	c.conn, err = dial(ctx, c.node, natsgo.UserInfo(c.login.User, c.login.Password))
	if err != nil {
		return err
	}
	c.js, err = jetstream.New(c.conn)
	return err
}

// Open asks nothing of JetStream, so that a server that is cut off still gets operations.
// Only one that is joining must first have been given its replicas.
func (c *client) Open(ctx context.Context) error {
	if c.node.Joined {
		s, err := stateOf(ctx, c.node)
		if err != nil || len(s.streams()) < 2 {
			return cmp.Or(err, errors.New("it has not been given both streams"))
		}
	}
	return c.connect(ctx)
}

func (c *client) Close() error {
	if c.conn != nil {
		c.conn.Close()
	}
	return nil
}

// isWrongSequence reports whether a leader refused a publication because its expected sequence was not the last. It may
// be stored all the same: a deposed leader gets each message too, until it steps down, and the client hears the first answer.
func isWrongSequence(err error) bool {
	const wrongLastSequence, wrongLastSequenceInFlight = 10071, 10164
	refusal, isRefusal := errors.AsType[*jetstream.APIError](err)
	return isRefusal && (refusal.ErrorCode == wrongLastSequence || refusal.ErrorCode == wrongLastSequenceInFlight)
}

// classify marks the errors after which a message is certainly not stored. After any other, such as a time-out, it may yet be.
func classify(err error) error {
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return workloads.Fail(workloads.Gone(err))
	case errors.Is(err, natsgo.ErrNoResponders), errors.Is(err, jetstream.ErrNoStreamResponse):
		return workloads.Fail(err) // the server knew of nobody to pass it to
	}
	return err
}

func (c *client) publish(ctx context.Context, subject, text string, options ...jetstream.PublishOpt) (sequence int64, err error) {
	return c.publishMessage(ctx, &natsgo.Msg{Subject: subject, Data: []byte(text)}, options...)
}

func (c *client) publishMessage(ctx context.Context, m *natsgo.Msg, options ...jetstream.PublishOpt) (sequence int64, err error) {
	ack, err := c.js.PublishMsg(ctx, m, append(options, jetstream.WithRetryAttempts(0))...)
	if err != nil {
		return 0, classify(err)
	}
	c.addBallast(ack.Stream)
	return int64(ack.Sequence), nil
}

func text(n int64) string { return strconv.FormatInt(n, 10) }

func integer(data string) (int64, error) {
	n, err := strconv.ParseInt(data, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("the server returned %.40q, which no client wrote", data)
	}
	return n, nil
}
