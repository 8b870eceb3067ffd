package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"example.com/hashicorp-raft/api"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A client talks to one node. Go's transport never sends a POST again once any of it has been written.
type client struct {
	url       string
	transport *http.Transport
}

func post[Answer, Request any](ctx context.Context, c *client, path string, request Request) (answer Answer, err error) {
	body, _ := json.Marshal(request) // plain data
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url+path, bytes.NewReader(body))
	if err != nil {
		return answer, workloads.Fail(err)
	}
	response, err := c.transport.RoundTrip(r)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	switch {
	case err != nil:
	case response.StatusCode == api.Refused:
		err = workloads.Failf("%s", bytes.TrimSpace(body))
	case response.StatusCode != http.StatusOK:
		err = fmt.Errorf("%s: %s", response.Status, bytes.TrimSpace(body))
	default:
		err = json.Unmarshal(body, &answer)
	}
	return answer, err
}

func (c *client) Open(ctx context.Context) error {
	_, err := post[api.Status](ctx, c, "/status", struct{}{})
	return err
}

func (c *client) Close() error {
	c.transport.CloseIdleConnections()
	return nil
}

func (c *client) run(ctx context.Context, steps ...api.Step) ([][]int64, error) {
	path := "/txn"
	if workloads.IsFinal(ctx) {
		path = "/local" // so that the replicas can be compared
	}
	return post[[][]int64](ctx, c, path, steps)
}

func (c *client) ListTxn(ctx context.Context, mops []history.Mop) error {
	steps := make([]api.Step, len(mops))
	for i, m := range mops {
		steps[i].Action = api.Read
		steps[i].Key, _ = m.Key.Int()
		if m.F == history.MopAppend {
			steps[i].Action = api.Append
			steps[i].Value, _ = m.Value.Int()
		}
	}
	lists, err := c.run(ctx, steps...)
	for i, list := range lists {
		if steps[i].Action == api.Read {
			mops[i].Value = vectorOf(list)
		}
	}
	return err
}

func vectorOf(list []int64) history.Value {
	items := make([]history.Value, len(list))
	for i, n := range list {
		items[i] = history.Int(n)
	}
	return history.Vector(items...)
}

func (c *client) ReadRegister(ctx context.Context, key int64) (value int64, found bool, err error) {
	lists, err := c.run(ctx, api.Step{Action: api.Read, Key: key})
	if err != nil || len(lists[0]) == 0 {
		return 0, false, err
	}
	return lists[0][0], true, nil
}

func (c *client) WriteRegister(ctx context.Context, key, value int64) error {
	_, err := c.run(ctx, api.Step{Action: api.Put, Key: key, Value: value})
	return err
}

func (c *client) DeleteRegister(ctx context.Context, key int64) error {
	_, err := c.run(ctx, api.Step{Action: api.Delete, Key: key})
	return err
}

func (c *client) CompareAndSet(ctx context.Context, key, old, replacement int64) error {
	_, err := c.run(ctx, api.Step{Action: api.Expect, Key: key, Value: old}, api.Step{Action: api.Put, Key: key, Value: replacement})
	return err
}
