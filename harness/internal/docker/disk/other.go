//go:build !linux

package disk

import "errors"

var errNotLinux = errors.New("the disk runs only on Linux")

// A Server serves one node's disk.
type Server struct{}

// Tune fails here.
func Tune() error { return errNotLinux }

// Listen fails here.
func Listen(func() error) (*Server, error) { return nil, errNotLinux }

// Do fails here.
func (*Server) Do(Order) (Report, error) { return Report{}, errNotLinux }

// Run fails here.
func (Entry) Run() error { return errNotLinux }

// TryMounting fails here.
func TryMounting() error { return errNotLinux }

// Unmount fails here.
func Unmount(string) error { return errNotLinux }
