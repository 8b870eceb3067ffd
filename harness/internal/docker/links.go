package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func (n *node) setLinks(ctx context.Context, want condition.Node) error {
	have := &n.condition
	unchanged := slices.Equal(have.Deaf, want.Deaf) &&
		have.Loss == want.Loss && have.Duplication == want.Duplication &&
		have.Delay == want.Delay && have.Jitter == want.Jitter &&
		have.LosesRequests == want.LosesRequests && have.LosesReplies == want.LosesReplies
	if unchanged {
		return nil
	}
	links := agent.Links{Loss: want.Loss, Duplication: want.Duplication, Delay: want.Delay, Jitter: want.Jitter}
	links.Clients = agent.Clients{Ports: n.spec.Ports, LoseRequests: want.LosesRequests, LoseReplies: want.LosesReplies}
	for _, peer := range n.cluster.nodes {
		if slices.Contains(want.Deaf, peer.Name) {
			links.Cut = append(links.Cut, peer.ip)
		} else if peer != n {
			links.Peers = append(links.Peers, peer.ip)
		}
	}
	counts, err := n.agent.SetLinks(ctx, links)
	healed := len(want.Deaf) == 0 && want.Loss+want.Duplication == 0 && want.Delay == 0 && !want.LosesRequests && !want.LosesReplies
	if err == nil && healed && counts.Rules > 0 {
		return fmt.Errorf("the kernel still has %s", words.Count(counts.Rules, "rule"))
	}
	have.Deaf = want.Deaf
	have.Loss = want.Loss
	have.Duplication = want.Duplication
	have.Delay = want.Delay
	have.Jitter = want.Jitter
	have.LosesRequests = want.LosesRequests
	have.LosesReplies = want.LosesReplies
	return err
}

func (c *Cluster) counts(ctx context.Context) ([]agent.Counts, error) {
	counts := make([]agent.Counts, len(c.nodes))
	err := c.eachNode(func(n *node) (err error) {
		counts[n.Index], err = n.agent.Counts(ctx)
		return err
	})
	return counts, err
}

func (c *Cluster) noteCounts(ctx context.Context, f *nemesis.Fault) (err error) {
	if applicationOf(f.Kind).verb != "" {
		c.before[f], err = c.counts(ctx)
	}
	return err
}

// packetsAffected says what a fault has done to packets so far, and lists the links on which it has done nothing.
func (c *Cluster) packetsAffected(ctx context.Context, f *nemesis.Fault) (evidence string, untouched []string, err error) {
	before := c.before[f]
	if before == nil {
		return "", nil, nil
	}
	now, err := c.counts(ctx)
	if err != nil {
		return "", nil, err
	}
	how := applicationOf(f.Kind)
	var total uint64
	add := func(link string, count uint64) {
		total += count
		if count == 0 {
			untouched = append(untouched, link)
		}
	}
	for _, cut := range f.Cuts {
		from := c.named(cut.From).ip
		to := c.named(cut.To).Index
		add(cut.From+"→"+cut.To, now[to].Dropped[from]-before[to].Dropped[from])
	}
	for i, n := range c.nodes {
		// A node that a partition has cut off from all others gets no packet to lose or delay.
		hearsSome := len(n.condition.Deaf) < len(c.nodes)-1 || f.Kind == nemesis.ClientPartition
		if how.count != nil && f.Strikes(n.Name) && hearsSome {
			add("to "+n.Name, how.count(now[i])-how.count(before[i]))
		}
	}
	return fmt.Sprintf("%s %s", words.Count(int64(total), "packet"), how.verb), untouched, nil
}

// proveLinks sends probes between the agents until every link of a fault has counted some.
func (c *Cluster) proveLinks(ctx context.Context, f *nemesis.Fault) (evidence string, err error) {
	err = poll(ctx, 5*time.Second, func() (bool, error) {
		probeErr := c.eachNode(func(n *node) error { return n.probePeers(ctx) })
		var untouched []string
		var countErr error
		evidence, untouched, countErr = c.packetsAffected(ctx, f)
		if probeErr != nil || countErr != nil {
			return true, errors.Join(probeErr, countErr)
		}
		if len(untouched) > 0 {
			return false, fmt.Errorf("no probe was %s on the link %s", applicationOf(f.Kind).verb, words.And(untouched))
		}
		return true, nil
	})
	return "probing each link: " + evidence, err
}

// resetLinks aborts the connections across a partition that is about to heal. Otherwise TCP would deliver
// all that was sent meanwhile, and no message would be lost. Each end is told, since a reset may not get across the cut.
// If one does, it may close the other end before that is counted.
func (c *Cluster) resetLinks(ctx context.Context, f *nemesis.Fault) (evidence string, err error) {
	if !f.Resets {
		return "", nil
	}
	counts := make([]int, len(c.nodes))
	err = c.eachNode(func(n *node) (err error) {
		var across []netip.Addr
		for _, peer := range c.nodes {
			if slices.Contains(f.Cuts, nemesis.Link{From: n.Name, To: peer.Name}) || slices.Contains(f.Cuts, nemesis.Link{From: peer.Name, To: n.Name}) {
				across = append(across, peer.ip)
			}
		}
		counts[n.Index], err = n.agent.Reset(ctx, across)
		return err
	})
	if slices.Contains(counts, agent.CannotReset) {
		c.OnRemark("Warning: no partition reset its connections, because the engine's kernel lacks CONFIG_INET_DIAG_DESTROY.")
		return "no connection could be reset", err
	}
	total := 0
	for _, count := range counts {
		total += count
	}
	return words.Count(total, "socket") + " reset", err
}

func (n *node) probePeers(ctx context.Context) error {
	var others []netip.Addr
	for _, peer := range n.cluster.nodes {
		if peer != n {
			others = append(others, peer.ip)
		}
	}
	return n.agent.Probe(ctx, others...)
}

// proveClientsCut connects as a client does, until each node's rules have seen that.
func (c *Cluster) proveClientsCut(ctx context.Context, f *nemesis.Fault) (string, error) {
	err := c.eachNode(func(n *node) error {
		if !f.Strikes(n.Name) {
			return nil
		}
		return poll(ctx, 15*time.Second, func() (bool, error) {
			dialer := net.Dialer{Timeout: 100 * time.Millisecond}
			if conn, err := dialer.DialContext(ctx, "tcp", n.ports[n.spec.Ports[0]]); err == nil {
				defer conn.Close()
			}
			counts, err := n.agent.Counts(ctx)
			if err != nil || counts.ClientSeen > c.before[f][n.Index].ClientSeen {
				return true, err
			}
			return false, errors.New("clients' packets do not pass the agent's rules on this engine")
		})
	})
	return "a probe of each node's port met the rules", err
}
