package external

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/target"
)

// These hooks change the cluster.

func (e *external) Prepare(ctx context.Context, cluster []target.Endpoint) error {
	if e.Hooks.Setup != nil {
		first := e.Hooks.Setup.among(cluster)[0]
		if _, err := e.call(ctx, e.Hooks.Setup, newScope(first, cluster, e.values), first); err != nil {
			return err
		}
	}
	if e.borrowed == nil {
		return nil
	}
	ofClients := hook{Role: e.ClientRole}
	return e.borrowed.Prepare(ctx, ofClients.among(cluster))
}

func (e *external) RemoveMember(ctx context.Context, node target.Endpoint, cluster []target.Endpoint) error {
	return e.callViaOthers(ctx, e.Hooks.RemoveMember, node, cluster)
}

func (e *external) AddMember(ctx context.Context, node target.Endpoint, cluster []target.Endpoint) error {
	return e.callViaOthers(ctx, e.Hooks.AddMember, node, cluster)
}

// callViaOthers tries the other nodes in random order, so that one which hangs does not hide the rest for ever.
func (e *external) callViaOthers(ctx context.Context, h *hook, node target.Endpoint, cluster []target.Endpoint) error {
	if h == nil {
		return errNoHook
	}
	role := cmp.Or(h.Role, node.Role)
	err := fmt.Errorf("no node but %s has the role %s", node.Name, role)
	for _, i := range rand.Perm(len(cluster)) {
		if via := cluster[i]; via.Index != node.Index && via.Role == role && err != nil && ctx.Err() == nil {
			_, err = e.call(ctx, h, newScope(node, cluster, e.values), via)
		}
	}
	return err
}

// alone is the scope of a hook that is told of one node only.
func (e *external) alone(node target.Endpoint) scope { return newScope(node, nil, e.values) }

func (e *external) Compact(ctx context.Context, node target.Endpoint, seed uint32) (string, error) {
	s := e.alone(node)
	s.Seed = seed
	printed, err := e.call(ctx, e.Hooks.Compact, s, node)
	return cmp.Or(lastLineOf(printed), node.Name+" was compacted"), err
}

func (e *external) Transfer(ctx context.Context, leader, successor target.Endpoint) error {
	s := e.alone(leader)
	s.Successor = peer{successor.Node, successor.Ports}
	_, err := e.call(ctx, e.Hooks.Transfer, s, leader)
	return err
}

func (e *external) Moments() []string { return e.Aims }

func (e *external) HaltAt(ctx context.Context, node target.Endpoint, moment string) error {
	s := e.alone(node)
	s.Moment = moment
	_, err := e.call(ctx, e.Hooks.HaltAt, s, node)
	return err
}

func (e *external) SetClock(ctx context.Context, node target.Endpoint, offset time.Duration) (time.Time, error) {
	s := e.alone(node)
	s.Offset = fmt.Sprintf("%+.3f", offset.Seconds())
	printed, err := e.call(ctx, e.Hooks.SetClock, s, node)
	if err != nil {
		return time.Time{}, err
	}
	nanoseconds, err := strconv.ParseInt(lastLineOf(printed), 10, 64)
	if err != nil {
		return time.Time{}, fmt.Errorf("set_clock must print the node's time in nanoseconds since 1970, not %.80q", printed)
	}
	return time.Unix(0, nanoseconds), nil
}

func lastLineOf(text string) string {
	return strings.TrimSpace(text[strings.LastIndexByte(text, '\n')+1:])
}
