package redis

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A client stands for an application on one node's side of any partition: it
// uses whichever primary that node's Sentinel names. go-redis's own failover
// client cannot be used, since Sentinel gives addresses that only the nodes can reach.
type client struct {
	node    target.Endpoint
	cluster []target.Endpoint
	// direct is set for a borrowed client, which knows only its own node.
	direct *goredis.Options

	server  *goredis.Client
	using   int
	askedAt time.Time
}

func (c *client) Open(ctx context.Context) error { return c.connect(ctx) }

func (c *client) Close() error {
	if c.server == nil {
		return nil
	}
	server := c.server
	c.server = nil
	return server.Close()
}

func (c *client) connect(ctx context.Context) error {
	const askEvery = 500 * time.Millisecond
	want := c.node
	if !workloads.IsFinal(ctx) && c.direct == nil {
		if c.server != nil && time.Since(c.askedAt) < askEvery {
			return nil
		}
		v, err := askSentinel(ctx, c.node, c.cluster)
		if err != nil {
			return err
		}
		want = v.primary
		c.askedAt = time.Now()
	}
	if c.server != nil && c.using == want.Index {
		return nil
	}
	_ = c.Close() // the old primary may be gone
	c.server = goredis.NewClient(cmp.Or(c.direct, connection(want.Ports[serverPort])))
	c.using = want.Index
	if err := c.server.Ping(ctx).Err(); err != nil {
		return errors.Join(err, c.Close())
	}
	return nil
}

var (
	// commandRefusals are the errors with which Redis turns a command away without running it.
	commandRefusals = []string{"READONLY", "LOADING", "MASTERDOWN", "NOREPLICAS"}
	// Only EXECABORT speaks for a whole transaction. Any other error is about one of its commands. If that
	// is MULTI, which Redis 5 refuses while it loads, the commands that were sent behind it run by themselves.
	transactionRefusals = []string{"EXECABORT"}
)

// do runs one command.
func (c *client) do(ctx context.Context, command func() error) error {
	return c.send(ctx, commandRefusals, command)
}

// send gives a definite failure if the request was never sent, or met one of the refusals.
func (c *client) send(ctx context.Context, refusals []string, request func() error) error {
	if err := c.connect(ctx); err != nil {
		return workloads.Failf("cannot connect: %w", err)
	}
	err := request()
	for _, refusal := range refusals {
		if goredis.HasErrorPrefix(err, refusal) {
			c.askedAt = time.Time{}
			return workloads.Fail(err)
		}
	}
	return err
}

func (c *client) AddToSet(ctx context.Context, element int64) error {
	return c.do(ctx, func() error { return c.server.SAdd(ctx, "set", element).Err() })
}

func (c *client) ReadSet(ctx context.Context) (elements []int64, err error) {
	err = c.do(ctx, func() error {
		members := c.server.SMembers(ctx, "set")
		// ScanSlice takes a command that failed for an empty set.
		if err := members.Err(); err != nil {
			return err
		}
		return members.ScanSlice(&elements)
	})
	return elements, err
}

func (c *client) AddToCounter(ctx context.Context, delta int64) error {
	return c.do(ctx, func() error { return c.server.IncrBy(ctx, "counter", delta).Err() })
}

func (c *client) ReadCounter(ctx context.Context) (value int64, err error) {
	err = c.do(ctx, func() (err error) {
		value, err = c.server.Get(ctx, "counter").Int64()
		if errors.Is(err, goredis.Nil) {
			return nil
		}
		return err
	})
	return value, err
}

func (c *client) GenerateID(ctx context.Context) (id string, err error) {
	err = c.do(ctx, func() error {
		count, err := c.server.Incr(ctx, "id").Result()
		id = strconv.FormatInt(count, 10)
		return err
	})
	return id, err
}

// ListTxn is one MULTI and EXEC.
func (c *client) ListTxn(ctx context.Context, mops []history.Mop) error {
	return c.send(ctx, transactionRefusals, func() error {
		lists := make([]*goredis.StringSliceCmd, len(mops))
		_, err := c.server.TxPipelined(ctx, func(txn goredis.Pipeliner) error {
			for i, m := range mops {
				if m.F == history.MopRead {
					lists[i] = txn.LRange(ctx, m.Key.String(), 0, -1)
				} else {
					txn.RPush(ctx, m.Key.String(), m.Value.String())
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		for i, list := range lists {
			if list == nil {
				continue
			}
			mops[i].Value, err = integers(list.Val())
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func integers(texts []string) (list history.Value, err error) {
	for _, text := range texts {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return list, err
		}
		list = list.Append(history.Int(n))
	}
	return list, nil
}
