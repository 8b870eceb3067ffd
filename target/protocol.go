package target

import (
	"context"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A Protocol lends the client of a built-in target to another system that speaks the same. Those targets each have a function Protocol.
type Protocol struct {
	// Name is what a target file gives as like, and Port is the protocol's usual one.
	Name string
	Port int
	// Borrow refuses a login with a field that means nothing to the protocol.
	Borrow func(Login) (Borrowed, error)
}

// A Login says how a borrowed client connects. Each field that is zero has the protocol's usual value.
type Login struct {
	Port                     int
	User, Password, Database string
	// Isolation is the level of each SQL transaction: serializable, repeatable-read or read-committed.
	Isolation string
}

// Borrowed is a client for another system. It talks only to its own node, and takes any error that it does not know as indeterminate.
type Borrowed struct {
	Client func(node Endpoint) workloads.Client
	// Prepare makes the tables or streams that the client needs, through the first of the nodes that take clients. Call it from [Preparer].
	Prepare func(ctx context.Context, nodes []Endpoint) error
	// Workload is the one to run by default, and Level is what the client's reads are meant to keep.
	Workload string
	Level    isolation.Level
}
