package harness_test

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

func (n *revisionNode) narrow(messages []workloads.WatchMessage, selection workloads.WatchSelection) (narrowed []workloads.WatchMessage) {
	isUnwanted := func(e workloads.WatchChange) bool {
		isOutside := selection.Keys != nil && (e.Key < selection.Keys[0] || e.Key > selection.Keys[1]) && n.bug != "unwanted-event"
		return isOutside || e.Deleted && selection.NoDeletes || !e.Deleted && selection.NoPuts
	}
	for _, m := range messages {
		hadEvents := len(m.Events) > 0
		m.Events = slices.DeleteFunc(slices.Clone(m.Events), isUnwanted)
		for _, e := range m.Events {
			if selection.Origins {
				m.Origins = append(m.Origins, n.originOf(e))
			}
		}
		if len(m.Events) > 0 || !hadEvents {
			narrowed = append(narrowed, m)
		}
	}
	return narrowed
}

func (n *revisionNode) originOf(e workloads.WatchChange) workloads.WatchOrigin {
	origin := n.origins[e]
	switch {
	case n.strikes("wrong-creation", e.Revision):
		origin.Created = e.Revision
	case n.strikes("wrong-previous", e.Revision) && !e.Deleted:
		origin.PreviousRevision = e.Revision
		origin.PreviousValue = e.Value
	}
	return origin
}

func (n *revisionNode) keysAt(revision int64) changes {
	state := map[int64]workloads.WatchChange{}
	for _, e := range slices.Concat(n.log[:revision]...) {
		state[e.Key] = e
	}
	return slices.DeleteFunc(slices.SortedFunc(maps.Values(state), byKey), func(e workloads.WatchChange) bool { return e.Deleted })
}

func byKey(a, b workloads.WatchChange) int { return int(a.Key - b.Key) }

func (c *revisionClient) ReadKeysAt(ctx context.Context, revision int64) (changes, error) {
	reply, err := exchangePacket(ctx, c.own, "read-at", revisionPacket{Revision: revision})
	return reply.Changes, err
}

// A plainStore is a revisionStore whose client has only the methods of a WatchClient.
type plainStore struct{ revisionStore }

func (s plainStore) Client(node target.Endpoint, cluster []target.Endpoint) workloads.Client {
	client := s.revisionStore.Client(node, cluster)
	return struct {
		workloads.Client
		workloads.WatchClient
	}{client, client.(workloads.WatchClient)}
}

func TestOnlyASelectiveClientIsAskedForMore(t *testing.T) {
	selective := historyOf(t, run(t, harness.Test{Target: revisionStore{}, Nemesis: []string{"none"}, Time: 2 * time.Second}))
	plain := historyOf(t, run(t, harness.Test{Target: plainStore{}, Nemesis: []string{"none"}, Time: 2 * time.Second}))
	for _, field := range []string{`"origins"`, `"only"`, `"at"`} {
		require.Contains(t, selective, field)
		require.NotContains(t, plain, field)
	}
}
