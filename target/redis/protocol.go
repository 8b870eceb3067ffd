package redis

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/settings"
	"github.com/onecopy-harness/onecopy/workloads"
)

// Protocol lends the client to a system that speaks Redis's protocol. It follows neither Sentinel nor a cluster's redirections.
func Protocol() target.Protocol {
	return target.Protocol{Name: "redis", Port: serverPort, Borrow: borrow}
}

func borrow(login target.Login) (target.Borrowed, error) {
	database, err := strconv.Atoi(cmp.Or(login.Database, "0"))
	if err != nil || database < 0 {
		return target.Borrowed{}, fmt.Errorf("a database of Redis is a number, and not %q", login.Database)
	}
	return target.Borrowed{
		Client: func(node target.Endpoint) workloads.Client {
			direct := connection(node.Ports[cmp.Or(login.Port, serverPort)])
			direct.Username = login.User
			direct.Password = login.Password
			direct.DB = database
			return &client{node: node, direct: direct}
		},
		Prepare:  func(context.Context, []target.Endpoint) error { return nil },
		Workload: workloads.Set().Name,
	}, settings.RefuseUnused(login, "redis", "isolation")
}
