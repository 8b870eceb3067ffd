package etcd

import (
	"context"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/workloads"
)

func (c *client) ListTxn(ctx context.Context, mops []history.Mop) error { return c.txn(ctx, mops) }

func (c *client) RegisterTxn(ctx context.Context, mops []history.Mop) error { return c.txn(ctx, mops) }

// An entry is a key as a transaction first read it, and as it would leave it.
type entry struct {
	key      string
	revision int64
	value    history.Value
	changed  bool
}

// txn is optimistic: it reads every key at once, and then writes if none has changed.
func (c *client) txn(ctx context.Context, mops []history.Mop) error {
	if !workloads.IsFinal(ctx) {
		c.addChore()
	}
	var entries []*entry
	find := func(key history.Value) int {
		return slices.IndexFunc(entries, func(e *entry) bool { return e.key == key.String() })
	}
	for _, m := range mops {
		if find(m.Key) < 0 {
			entries = append(entries, &entry{key: m.Key.String()})
		}
	}
	if err := c.load(ctx, entries); err != nil {
		return err
	}
	for i, m := range mops {
		e := entries[find(m.Key)]
		switch m.F {
		case history.MopRead:
			mops[i].Value = e.value
		case history.MopAppend:
			e.value = e.value.Append(m.Value)
			e.changed = true
		default:
			e.value = m.Value
			e.changed = true
		}
	}
	var guards []clientv3.Cmp
	var puts []clientv3.Op
	for _, e := range entries {
		guards = append(guards, e.isUnchanged())
		if e.changed {
			puts = append(puts, clientv3.OpPut(e.key, e.value.String()))
		}
	}
	if len(puts) == 0 {
		return nil
	}
	return c.putIf(ctx, guards, puts...)
}

func (e *entry) isUnchanged() clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(e.key), "=", e.revision)
}

// load reads the entries as of one revision. Programs have three ways to do that, and a server has code for each, so they take turns.
func (c *client) load(ctx context.Context, entries []*entry) error {
	const ways, atRevision, ifUnchanged = 4, 2, 3
	way := c.loads % ways
	c.loads++
	if len(entries) < 2 || way < atRevision {
		_, err := c.loadIf(ctx, nil, entries)
		return err
	}
	revision, err := c.loadIf(ctx, nil, entries[:1])
	switch {
	case err != nil:
	case way == ifUnchanged:
		_, err = c.loadIf(ctx, []clientv3.Cmp{entries[0].isUnchanged()}, entries[1:])
	default:
		_, err = c.loadIf(ctx, nil, entries[1:], asOf(revision)...)
	}
	return err
}

func (c *client) loadIf(ctx context.Context, guards []clientv3.Cmp, entries []*entry, options ...clientv3.OpOption) (revision int64, err error) {
	gets := make([]clientv3.Op, len(entries))
	for i, e := range entries {
		gets[i] = clientv3.OpGet(e.key, slices.Concat(options, c.readOptions)...)
	}
	response, err := c.commit(ctx, guards, gets...)
	if err != nil {
		return 0, classifyRead(err)
	}
	if len(guards) > 0 && !response.Succeeded {
		return 0, errComparison
	}
	for i, result := range response.Responses {
		for _, stored := range result.GetResponseRange().GetKvs() {
			entries[i].revision = stored.ModRevision
			entries[i].value, err = history.ParseEDN(string(stored.Value))
			if err != nil {
				return 0, err
			}
		}
	}
	return response.Header.GetRevision(), nil
}
