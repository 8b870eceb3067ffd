// Package disk is a file system that can lose power, stall, fail and fill up.
//
// A node's container mounts it over the data folder, and the node's agent serves it from the
// folder underneath. Writes go straight through, and a journal keeps how to undo those that
// have not been synced. Where Linux leaves a choice, it keeps data: a false alarm is the worse mistake.
package disk

import (
	"path"
)

// A Call is a kind of request that changes the disk.
type Call string

// The calls. Create covers all that makes a name or reserves space.
const (
	Write  Call = "write"
	Sync   Call = "sync"
	Rename Call = "rename"
	Create Call = "create"
	// Resize never fails and is never stalled, but a trap for what is rare may hold it.
	Resize Call = "resize"
	// Rare is only for a [Trap]: any call that the node has seldom made on that kind of file.
	Rare Call = "rare"
)

// A Rule is a fault in some calls.
type Rule struct {
	Calls []Call
	// Files is a pattern for Matches.
	Files string
	// The calls are held, or Share of them fail with EIO, or they all fail with ENOSPC.
	Stall, Full bool
	Share       float64
}

// A Trap holds the next call that fits it, until the node is halted or the trap is taken away.
type Trap struct {
	// ID tells one setting of a trap from the next.
	ID    int
	Call  Call
	After bool
	Files string
}

// Faults is all that is wrong with a disk at one time.
type Faults struct {
	Rules []Rule
	Trap  Trap
}

// A Pattern says which unsynced data a power cut loses.
type Pattern int

// The patterns: all of it, all after some point, or some of its sectors.
const (
	Drop Pattern = iota
	Prefix
	Torn
)

// A Cut is a loss of power.
type Cut struct {
	Pattern Pattern
	// Strict also undoes changes to names whose directory was not synced, and loses the data of files that replaced others.
	Strict bool
	Seed   uint64
}

// An Order is something for a disk to do. The steps that are set are taken in this order.
type Order struct {
	Faults *Faults
	// Settle takes all that has been written as durable.
	Settle bool
	// Freeze lets no sync finish until the node is halted. Halt kills its processes.
	Freeze, Halt bool
	Cut          *Cut
}

// A Report is a disk's answer to an Order.
type Report struct {
	// Stalled and Failed count calls since the agent started.
	Stalled, Failed uint64
	// Trapped is the file of the call that the trap holds, if it holds one.
	Trapped string
	// Lost and Undone are what a Cut did to data and to names.
	Lost   []Loss
	Undone []string
	// MissesSyncs is set if the kernel cannot tell the disk of the calls sync and syncfs.
	MissesSyncs bool
}

// HarsherThanExt4 ends the evidence of a cut that lost something only because it was strict.
const HarsherThanExt4 = "which is more than ext4 loses by default"

// A Loss is what one file lost.
type Loss struct {
	File            string
	Bytes, Unsynced int64
	// NeedsStrict is set if ext4 would have flushed some of the file's changes.
	NeedsStrict bool
}

// Matches reports whether a pattern fits a file's name, or its path within the data folder. The empty pattern fits all.
func Matches(pattern, file string) bool {
	byName, _ := path.Match(pattern, path.Base(file)) // the plan has been checked
	byPath, _ := path.Match(pattern, file)
	return pattern == "" || byName || byPath
}

// An Entry is what a node's container runs in place of its own entry point.
type Entry struct {
	// Folder is where to mount the disk, or empty.
	Folder string
	// Spared is a file within Folder that no fault touches, or empty.
	Spared string
	// User is the image's. KeepsHome is set if the image or the target sets HOME.
	User      string
	KeepsHome bool
	// TakesAgentsProfile is set if the container starts outside AppArmor, which the node's program must not.
	TakesAgentsProfile bool
	// Env has the variables for the loader, which are for the node's program alone.
	Env     []string
	Command []string
}
