// Package api is what the server and its clients say to each other: JSON, posted over HTTP.
package api

import "net/http"

// The ports of every server.
const (
	HTTPPort = 8080
	RaftPort = 7000
)

// Refused is the status of a request that certainly had no effect. After any other error it may have.
const Refused = http.StatusConflict

// An Action is what a step does to its key, which holds a list.
type Action string

// Put replaces the list with one value. Unless the list is then just Expect's value, the whole transaction is refused.
const (
	Read   Action = "read"
	Append Action = "append"
	Put    Action = "put"
	Delete Action = "delete"
	Expect Action = "expect"
)

// A Step is a part of a transaction. The paths /txn and /local take a list of them, and answer with each key's list after its step.
type Step struct {
	Action Action
	Key    int64
	Value  int64
}

// A Member is what /add, /remove and /transfer take.
type Member struct{ ID, Address string }

// Status is the answer of /status.
type Status struct {
	IsLeader bool
	// Leader is the address of the one that this server follows, or empty.
	Leader string
	Term   uint64
	// Last is the index of the log's last entry, and Applied that of the last which was handed to the store.
	Last, Applied uint64
}
