package nats

import (
	"cmp"
	"context"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Protocol lends the client to a system that has the API of JetStream.
func Protocol() target.Protocol {
	return target.Protocol{Name: "nats", Port: clientPort, Borrow: borrow}
}

func borrow(login target.Login) (target.Borrowed, error) {
	newClient := func(node target.Endpoint) *client {
		node.Ports = map[int]string{clientPort: node.Ports[cmp.Or(login.Port, clientPort)]}
		node.Joined = false // only NATS's own monitoring port could say when a new member has its replicas
		return &client{node: node, login: login, reads: reads.Choices[0], replicas: map[string]*replica{}}
	}
	return target.Borrowed{
		Client: func(node target.Endpoint) workloads.Client { return newClient(node) },
		Prepare: func(ctx context.Context, nodes []target.Endpoint) error {
			return newClient(nodes[0]).makeStreams(ctx, min(len(nodes), mostReplicas))
		},
		Workload: workloads.Log().Name,
		Level:    isolation.Serializable,
	}, settings.RefuseUnused(login, "nats", "database", "isolation")
}
