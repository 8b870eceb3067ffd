package galera

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/onecopy-harness/onecopy/target"
)

// A standing is how far a node that is not in a primary component had got.
type standing struct {
	node  target.Endpoint
	seqno int64
	// isWaiting is set if it has restarted, and has long been waiting for a primary component to join.
	isWaiting bool
}

// bootstrapIfCrashed does what Galera's manual asks of an operator once the quorum has crashed and has not come back by
// itself: it founds a new primary component on the node that had got furthest. It does nothing unless at least half of
// the nodes have restarted, so a cluster that fails to come together after a mere partition is still a finding.
func bootstrapIfCrashed(ctx context.Context, cluster []target.Endpoint) error {
	var all []standing
	waiting := 0
	for _, node := range cluster {
		s, isStranded := standingOf(ctx, node)
		if !isStranded {
			return nil
		}
		if s.isWaiting {
			waiting++
		}
		all = append(all, s)
	}
	furthest := slices.MaxFunc(all, func(a, b standing) int { return cmp.Compare(a.seqno, b.seqno) })
	if 2*waiting < len(cluster) || furthest.seqno < 0 {
		return nil
	}
	fmt.Fprintf(furthest.node.Log, "No primary component came back, so this node, at %d, is to found one.\n", furthest.seqno)
	if furthest.isWaiting {
		return restartAround(ctx, furthest.node, slices.DeleteFunc(all, func(s standing) bool { return !s.isWaiting }))
	}
	if hasIgnoredBootstrap(ctx, furthest.node) {
		return restartAround(ctx, furthest.node, all)
	}
	// The others must stay up, since Galera drops this request if the membership is changing.
	_, err := furthest.node.Exec(ctx, "mariadb", "-e", "SET GLOBAL wsrep_provider_options='pc.bootstrap=YES'")
	return err
}

// hasIgnoredBootstrap is so if the nodes agree that they are a majority, but none of them is a synced member of the last
// primary component. Galera then takes them for primary in one layer and not in the next, and only a restart mends that.
func hasIgnoredBootstrap(ctx context.Context, node target.Endpoint) bool {
	_, err := node.Exec(ctx, "grep", "-qF", "ignoring 'pc.bootstrap' in state PRIM", "/tmp/said")
	return err == nil
}

// restartAround has start.sh found a new component on one of some nodes. The others
// start afresh too, or they could bring back the old component among themselves.
func restartAround(ctx context.Context, founder target.Endpoint, some []standing) error {
	const restart = `pid=$(</tmp/pid) && rm -f /tmp/restarted && echo "$0" >/tmp/order && kill -KILL "$pid"`
	var restarts errgroup.Group
	for _, s := range some {
		order := "join"
		if s.node.Index == founder.Index {
			order = "found"
		}
		restarts.Go(func() error {
			_, err := s.node.Exec(ctx, "bash", "-c", restart, order)
			return err
		})
	}
	return restarts.Wait()
}

// standingOf returns false for a node that is in a primary component, or that may yet get into one unaided.
func standingOf(ctx context.Context, node target.Endpoint) (s standing, isStranded bool) {
	const patienceInSeconds = 15
	s.node = node
	// A node that is not primary refuses a SELECT, but not this.
	if said, err := node.Exec(ctx, "mariadb", "-NBe", "SHOW GLOBAL STATUS WHERE Variable_name IN ('wsrep_cluster_status', 'wsrep_last_committed')"); err == nil {
		status := map[string]string{}
		for line := range strings.Lines(said) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "\t")
			status[name] = value
		}
		s.seqno, err = strconv.ParseInt(status["wsrep_last_committed"], 10, 64)
		return s, err == nil && status["wsrep_cluster_status"] == "non-Primary"
	}
	said, err := node.Exec(ctx, "bash", "-c", `echo $(($(date +%s) - $(stat -c %Y /tmp/restarted))) $(cut -d: -f2 /tmp/restarted)`)
	var seconds int
	_, scanErr := fmt.Sscan(said, &seconds, &s.seqno)
	s.isWaiting = true
	return s, err == nil && scanErr == nil && seconds >= patienceInSeconds
}
