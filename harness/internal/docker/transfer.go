package docker

import (
	"context"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// transfer asks once. A leader may rightly refuse, as when the successor is behind.
func (c *Cluster) transfer(ctx context.Context, f *nemesis.Fault) (string, error) {
	transferrer, _ := ability.Of[target.Transferrer](c.Target) // the plan has been checked
	endpoints := c.currentEndpoints()
	leader := endpoints[c.named(f.Nodes[0]).Index]
	from := f.Seed % uint32(len(endpoints))
	others := slices.DeleteFunc(slices.Concat(endpoints[from:], endpoints[:from]), func(e target.Endpoint) bool { return e.Index == leader.Index || e.Role != leader.Role })
	if len(others) == 0 {
		return "", condition.NoEffect("no other node has the role of " + leader.Name)
	}
	successor := others[0]
	err := callTarget(ctx, "the transfer", 0, func(ctx context.Context) error { return transferrer.Transfer(ctx, leader, successor) })
	if err != nil {
		return "", condition.NoEffect(fmt.Sprintf("%s did not hand over to %s: %v", leader.Name, successor.Name, err))
	}
	return leader.Name + " agreed to make way for " + successor.Name, nil
}

func (b *Blueprint) whyNoTransfer(target.Node) string {
	if !ability.Has[target.Transferrer](b.Target) {
		return "the target cannot transfer leadership"
	}
	return ""
}
