//go:build !linux

package supervisor

import "errors"

var errNotLinux = errors.New("the supervisor runs only on Linux")

// Run fails here.
func Run([]string, func() error) (int, error) { return 0, errNotLinux }

// A Remote is an agent's hold on its node's processes.
type Remote struct{}

// Listen fails here.
func Listen() (*Remote, error) { return nil, errNotLinux }

// Kill fails here.
func (*Remote) Kill() error { return errNotLinux }

// Quit fails here.
func (*Remote) Quit() error { return errNotLinux }

// Crash is never done here.
func (*Remote) Crash() (int, bool) { return 0, false }

// Start is never done here.
func (*Remote) Start() bool { return false }
