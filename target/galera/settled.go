package galera

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/sqldb"
)

// Settled needs every node to be synced with a whole cluster, at the same write set. A cluster that has crashed is given the help that it needs.
func (g galera) Settled(ctx context.Context, cluster []target.Endpoint) error {
	if err := g.allAgree(ctx, cluster); err != nil {
		return errors.Join(err, bootstrapIfCrashed(ctx, cluster))
	}
	return nil
}

// allAgree looks first for a node that is out of the cluster, since the others show only that one is missing.
func (g galera) allAgree(ctx context.Context, cluster []target.Endpoint) error {
	const query = `SELECT GROUP_CONCAT(VARIABLE_VALUE ORDER BY VARIABLE_NAME SEPARATOR ' ') FROM information_schema.GLOBAL_STATUS
		WHERE VARIABLE_NAME IN ('wsrep_cluster_size', 'wsrep_last_committed', 'wsrep_local_state_comment')`
	states := make([]string, len(cluster))
	for i, node := range cluster {
		state, err := sqldb.Ask[string](ctx, g.conn(node), query)
		if err == nil && !strings.HasSuffix(state, " Synced") {
			err = fmt.Errorf("it has the cluster size, last write set and state %q", state)
		}
		if err != nil {
			return fmt.Errorf("%s%s: %w", node.Name, lastComplaint(ctx, node), err)
		}
		states[i] = state
	}
	for _, state := range states {
		if state != states[0] || !strings.HasPrefix(state, fmt.Sprint(len(cluster), " ")) {
			return fmt.Errorf("the %d nodes have the cluster sizes, last write sets and states %q", len(cluster), states)
		}
	}
	return nil
}

// lastComplaint tells apart the many reasons why a node may stay out, which a search would otherwise take for one symptom.
func lastComplaint(ctx context.Context, node target.Endpoint) string {
	said, err := node.Exec(ctx, "bash", "-c", `sed -n 's/.*\[ERROR\] \(WSREP: \)\?//p' /tmp/said | tail -n 1`)
	said = strings.TrimSpace(said)
	if err != nil || said == "" {
		return ""
	}
	return fmt.Sprintf(", after the error %.120q", said)
}
