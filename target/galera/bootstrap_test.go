package galera

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
)

// A strandedNode answers the commands of bootstrapIfCrashed, and keeps the order that it got.
type strandedNode struct {
	seqno int
	// status is empty for a node that has restarted, and takes no statement.
	status           string
	ignoresBootstrap bool
	order            string
}

func (n *strandedNode) exec(_ context.Context, command ...string) (string, error) {
	line := strings.Join(command, " ")
	switch {
	case command[0] == "grep" && n.ignoresBootstrap:
	case command[0] == "grep", command[0] == "mariadb" && n.status == "":
		return "", errors.New("exit status 1")
	case strings.Contains(line, "SHOW GLOBAL STATUS"):
		return fmt.Sprintf("wsrep_last_committed\t%d\nwsrep_cluster_status\t%s\n", n.seqno, n.status), nil
	case strings.Contains(line, "pc.bootstrap=YES"):
		n.order = "bootstrap"
	case strings.Contains(line, "kill -KILL"):
		n.order = command[len(command)-1]
	default:
		return fmt.Sprint("60 ", n.seqno), nil
	}
	return "", nil
}

func TestOnlyAClusterThatHasCrashedIsBootstrappedAndFromItsFurthestNode(t *testing.T) {
	const nonPrimary = "non-Primary"
	for name, c := range map[string]struct {
		nodes []strandedNode
		want  []string
	}{
		"a primary component is left": {[]strandedNode{{seqno: 9, status: "Primary"}, {seqno: 7}, {seqno: 8}}, []string{"", "", ""}},
		"most never restarted":        {[]strandedNode{{seqno: 9, status: nonPrimary}, {seqno: 7, status: nonPrimary}, {seqno: 8}}, []string{"", "", ""}},
		"the furthest waits":          {[]strandedNode{{seqno: 7, status: nonPrimary}, {seqno: 9}, {seqno: 8}}, []string{"", "found", "join"}},
		"the furthest is up":          {[]strandedNode{{seqno: 9, status: nonPrimary}, {seqno: 7}, {seqno: 8}}, []string{"bootstrap", "", ""}},
		"the furthest ignored the request": {
			[]strandedNode{{seqno: 9, status: nonPrimary, ignoresBootstrap: true}, {seqno: 7, status: nonPrimary}, {seqno: 8}, {seqno: 8}},
			[]string{"found", "join", "join", "join"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var cluster []target.Endpoint
			for i := range c.nodes {
				cluster = append(cluster, target.Endpoint{Node: target.Node{Index: i}, Log: io.Discard, Exec: c.nodes[i].exec})
			}
			require.NoError(t, bootstrapIfCrashed(t.Context(), cluster))
			var got []string
			for _, n := range c.nodes {
				got = append(got, n.order)
			}
			require.Equal(t, c.want, got)
		})
	}
}
