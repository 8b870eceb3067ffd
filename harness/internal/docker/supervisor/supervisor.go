// Package supervisor kills a node's program and starts it again, inside a container that goes on running.
//
// The engine needs a second or more for that on a busy machine, which is most of the time that a search has for a crash. The
// supervisor is the container's first process, and takes its orders from the node's agent. Everything else is as it would be without
// it: signals are passed on, and if the program ends by itself, so does the container, with the same status.
package supervisor

import "net"

// Folder is where a node's container has the agent's program, which supervises the node's own, and mounts its disk.
const Folder = "/.onecopy"

// socket is abstract, so it is shared by the containers of one network namespace and no others.
var socket = &net.UnixAddr{Net: "unix", Name: "@onecopy-supervisor"}

// An order is one step. Killing is apart from reaping, because a process cannot die while its disk holds a call.
type order string

const (
	kill  order = "kill"
	reap  order = "reap"
	start order = "start"
	quit  order = "quit"
)

type reply struct {
	// Status is how the program ended, after a reap.
	Status int
	Error  string
}
