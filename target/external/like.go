package external

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v4"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A clientKey is the command of a client program, or else the protocol of a client to borrow.
type clientKey struct {
	Command []string
	Like    string
	Login   target.Login
}

func (c *clientKey) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode {
		return node.Decode(&c.Command)
	}
	var keys map[string]string
	if err := node.Decode(&keys); err != nil {
		return err
	}
	var port string
	fields := map[string]*string{
		"like": &c.Like, "port": &port,
		"user": &c.Login.User, "password": &c.Login.Password, "database": &c.Login.Database, "isolation": &c.Login.Isolation,
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if fields[key] == nil {
			return words.Unknown("key of client", key, slices.Sorted(maps.Keys(fields)))
		}
		*fields[key] = keys[key]
	}
	if c.Like == "" {
		return errors.New("client is a command, as a list, or else has the key like")
	}
	if port == "" {
		return nil
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || number == 0 {
		return fmt.Errorf("a port is from 1 to 65535, and not %q", port)
	}
	c.Login.Port = int(number)
	return nil
}

// borrow takes the client that the file names, and fills in the keys that follow from it.
func (e *external) borrow() error {
	var names []string
	for _, p := range e.protocols {
		names = append(names, p.Name)
	}
	i := slices.Index(names, e.file.Client.Like)
	switch {
	case len(names) == 0:
		return errors.New("this program has no client to lend; give it the protocol, in its Catalog or to LoadWith")
	case i < 0:
		return words.Unknown("protocol", e.file.Client.Like, names)
	}
	login, err := e.login(e.protocols[i])
	if err != nil {
		return err
	}
	borrowed, err := e.protocols[i].Borrow(login)
	if err != nil {
		return err
	}
	e.borrowed = &borrowed
	e.Level = cmp.Or(e.Level, string(borrowed.Level))
	runs := []string{borrowed.Workload}
	sample := borrowed.Client(target.Endpoint{})
	for _, w := range workloads.All() {
		if w.Name != borrowed.Workload && w.Invoker(sample) != nil {
			runs = append(runs, w.Name)
		}
	}
	e.Workloads = givenOr(e.Workloads, runs)
	for _, name := range e.Workloads {
		if !slices.Contains(runs, name) {
			return fmt.Errorf("a client like %s cannot run the workload %s; it runs %s", names[i], name, words.And(runs))
		}
	}
	return nil
}

// login gives the nodes the client's port if they have none.
func (e *external) login(protocol target.Protocol) (login target.Login, err error) {
	login = e.file.Client.Login
	for _, field := range []*string{&login.User, &login.Password, &login.Database, &login.Isolation} {
		*field, err = scope{Options: e.values}.expand(*field)
		if err != nil {
			return login, err
		}
	}
	e.Node.Ports = givenOr(e.Node.Ports, []int{cmp.Or(login.Port, protocol.Port)})
	role := e.ClientRole
	if role == "" && len(e.Roles) > 0 {
		role = e.Roles[0].Name
	}
	ports := e.nodeOf(role).Ports
	if login.Port == 0 && len(ports) == 1 {
		login.Port = ports[0]
	}
	login.Port = cmp.Or(login.Port, protocol.Port)
	if !slices.Contains(ports, login.Port) {
		return login, fmt.Errorf("the client's port, %d, is not one of ports", login.Port)
	}
	return login, nil
}
