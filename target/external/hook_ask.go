package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
)

// These hooks ask about the cluster.

// A reply is what a hook gave for one node.
type reply struct {
	node    target.Endpoint
	printed string
	err     error
}

// askEach calls a hook for all of its nodes at once, and yields the replies as they come. A node
// that is paused or cut off may never reply, so each has only half of the time that there is.
func (e *external) askEach(ctx context.Context, h *hook, cluster []target.Endpoint) iter.Seq[reply] {
	return func(yield func(reply) bool) {
		patience := time.Minute
		if deadline, has := ctx.Deadline(); has {
			patience = time.Until(deadline) / 2
		}
		var running sync.WaitGroup
		defer running.Wait()
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		nodes := h.among(cluster)
		replies := make(chan reply, len(nodes))
		for _, node := range nodes {
			running.Go(func() {
				printed, err := e.call(ctx, h, newScope(node, cluster, e.values), node)
				replies <- reply{node, printed, err}
			})
		}
		for range nodes {
			if !yield(<-replies) {
				return
			}
		}
	}
}

// Leader believes the most nodes, since one that is cut off may not know that it has been replaced.
func (e *external) Leader(ctx context.Context, cluster []target.Endpoint) (string, error) {
	h := e.Hooks.Leader
	if h == nil {
		return "", errNoHook
	}
	votes := map[string]int{}
	var trouble error
	for r := range e.askEach(ctx, h, cluster) {
		named, err := r.leader(cluster)
		if named == "" {
			trouble = cmp.Or(trouble, err)
			continue
		}
		votes[named]++
		if 2*votes[named] > len(h.among(cluster)) {
			return named, nil
		}
	}
	ranked := slices.Sorted(maps.Keys(votes))
	slices.SortStableFunc(ranked, func(a, b string) int { return votes[b] - votes[a] })
	switch {
	case len(ranked) == 0:
		return "", errors.Join(errors.New("no node names a leader"), trouble)
	case len(ranked) > 1 && votes[ranked[0]] == votes[ranked[1]]:
		return "", fmt.Errorf("as many nodes name %s as name %s", ranked[0], ranked[1])
	}
	return ranked[0], nil
}

// leader returns the name of the node that a reply has the name or the address of, or nothing.
func (r reply) leader(cluster []target.Endpoint) (string, error) {
	if r.err != nil {
		return "", fmt.Errorf("%s: %w", r.node.Name, r.err)
	}
	said := lastLineOf(r.printed)
	if said == "" {
		return "", nil
	}
	host, _, _ := strings.Cut(said, ":")
	for _, node := range cluster {
		if host == node.Name || host == node.Address {
			return node.Name, nil
		}
	}
	return "", fmt.Errorf("for %s the hook leader printed %.80q, which is neither a node's name nor its address", r.node.Name, said)
}

func (e *external) Settled(ctx context.Context, cluster []target.Endpoint) error {
	if e.Hooks.Settled == nil {
		return errNoHook
	}
	for r := range e.askEach(ctx, e.Hooks.Settled, cluster) {
		if r.err != nil {
			return fmt.Errorf("%s: %w", r.node.Name, r.err)
		}
	}
	return nil
}

func (e *external) Snapshot(ctx context.Context, node target.Endpoint) (number int64, pairs []history.Value, err error) {
	printed, err := e.call(ctx, e.Hooks.Snapshot, e.alone(node), node)
	if err != nil {
		return 0, nil, err
	}
	var served struct {
		Checkpoint *int64          `json:"checkpoint"`
		Data       []history.Value `json:"data"`
	}
	isNoPair := func(item history.Value) bool {
		_, _, isPair := item.Pair()
		return !isPair
	}
	err = json.Unmarshal([]byte(printed), &served)
	if err != nil || served.Checkpoint == nil || slices.ContainsFunc(served.Data, isNoPair) {
		return 0, nil, fmt.Errorf(`snapshot must print {"checkpoint": NUMBER, "data": [[KEY, VALUE], ...]}, not %.80q`, printed)
	}
	return *served.Checkpoint, served.Data, nil
}
