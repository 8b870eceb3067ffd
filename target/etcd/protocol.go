package etcd

import (
	"cmp"
	"context"
	"errors"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Protocol lends the client to a system that has etcd's gRPC API.
func Protocol() target.Protocol {
	return target.Protocol{Name: "etcd", Port: clientPort, Borrow: borrow}
}

func borrow(login target.Login) (target.Borrowed, error) {
	if login.User != "" || login.Password != "" {
		return target.Borrowed{}, errors.New("a client like etcd cannot log in, so run the server without authentication")
	}
	return target.Borrowed{
		Client: func(node target.Endpoint) workloads.Client {
			return &client{address: node.Ports[cmp.Or(login.Port, clientPort)], watchesPerStream: 1}
		},
		Prepare:  func(context.Context, []target.Endpoint) error { return nil },
		Workload: workloads.ListAppend().Name,
	}, settings.RefuseUnused(login, "etcd", "database", "isolation")
}
