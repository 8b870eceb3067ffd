// Package condition adds up the faults in force into what they do to each node.
package condition

import (
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/nemesis"
)

// Active is the faults that are in force. Its methods say how they add up.
type Active []*nemesis.Fault

// With returns the faults and one more.
func (a Active) With(f *nemesis.Fault) Active { return append(slices.Clip(a), f) }

// Without returns the faults but one.
func (a Active) Without(f *nemesis.Fault) Active {
	return slices.DeleteFunc(slices.Clone(a), func(other *nemesis.Fault) bool { return other == f })
}

// A Node is what the faults in force do to one node.
type Node struct {
	// Down outranks Paused.
	Down, Paused bool
	// Deaf lists the nodes whose packets to this one are dropped.
	Deaf []string
	// LosesRequests and LosesReplies are about clients.
	LosesRequests, LosesReplies bool
	// Disk lists the faults that stall its disk, or fail its calls.
	Disk []*nemesis.Fault
	// Loss and Duplication are shares of the packets from other nodes.
	Loss, Duplication float64
	Delay, Jitter     time.Duration
	Clock
}

// A Clock is what is done to a wall clock. A strobe adds StrobeBy to the Offset during every second stretch of StrobeEvery.
type Clock struct{ Offset, StrobeBy, StrobeEvery time.Duration }

// On returns a node's condition.
func (a Active) On(node string) Node {
	var c Node
	for _, f := range a {
		for _, cut := range f.Cuts {
			if cut.To == node && !slices.Contains(c.Deaf, cut.From) {
				c.Deaf = append(c.Deaf, cut.From)
			}
		}
		if !f.Strikes(node) {
			continue
		}
		c.Down = c.Down || f.Kind.Stops()
		c.Paused = c.Paused || f.Kind == nemesis.Pause
		c.Delay += f.Delay
		c.Jitter += f.Jitter
		if f.Strobe == 0 {
			c.Offset += f.Offset
		} else {
			c.StrobeBy += f.Offset
			c.StrobeEvery = f.Strobe
		}
		if f.NeedsDisk() && !f.Kind.Stops() {
			c.Disk = append(c.Disk, f)
		}
		switch f.Kind {
		case nemesis.Loss:
			c.Loss += f.Share * (1 - c.Loss)
		case nemesis.ClientPartition:
			c.LosesRequests = c.LosesRequests || f.Mode == nemesis.Requests
			c.LosesReplies = c.LosesReplies || f.Mode == nemesis.Replies
		case nemesis.Duplicate:
			c.Duplication += f.Share * (1 - c.Duplication)
		default:
		}
	}
	return c
}

// NoEffect is the error of a fault that has started, and must be stopped, but found nothing to act on. It says why.
type NoEffect string

func (n NoEffect) Error() string { return string(n) }

// A HookFailure is the error of a fault whose trouble lies with the target's own code, and not with the engine. The fault may have
// begun to act. The hook may have failed because the cluster is stuck, so the cluster can and must still be healed and judged.
type HookFailure struct{ Cause error }

func (h HookFailure) Error() string { return h.Cause.Error() }

func (h HookFailure) Unwrap() error { return h.Cause }
