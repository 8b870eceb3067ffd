//go:build !linux

package agent

import (
	"errors"
	"net/netip"
)

type firewall struct{}

var errNotLinux = errors.New("the agent runs only on Linux")

func newFirewall() (*firewall, error)     { return nil, errNotLinux }
func (*firewall) set(Links) error         { return errNotLinux }
func (*firewall) counts() (Counts, error) { return Counts{}, errNotLinux }

func resetConnections([]netip.Addr) (int, error) { return 0, errNotLinux }
