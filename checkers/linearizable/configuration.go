package linearizable

// The status of an open operation, that is an ok operation which has been invoked and has not yet completed.
const (
	pending byte = iota
	linearized
	// optional is an operation that can be counted as linearized already, at a point where it left no trace:
	// just before a write, or before the window. It can also still be linearized later, so it stands for both
	// cases.
	optional
)

// A configuration is one way in which the history so far can have been linearized, reduced to what the future
// depends on. Every completed operation is linearized in all configurations, so only the open ones are
// recorded.
type configuration struct {
	progress
	alternative
}

// A progress is the part of a configuration that does not depend on which info operations were used.
type progress struct {
	// status has a byte for each slot.
	status string
	value  int32
	// writeUnobserved is set if the last operation to be linearized is a write that is not the one now
	// completing. Linearizing anything else, a read too, clears it.
	writeUnobserved bool
}

func withStatus(status string, slot int, to byte) string {
	changed := []byte(status)
	changed[slot] = to
	return string(changed)
}

// fewestUsedFirst is a heap of configurations by how many info operations they have used. An alternative is
// never dominated by one that has used more, so in this order the dominated ones come late and can be skipped.
type fewestUsedFirst []configuration

func (h fewestUsedFirst) Len() int { return len(h) }

func (h fewestUsedFirst) Less(i, j int) bool { return len(h[i].used) < len(h[j].used) }

func (h fewestUsedFirst) Swap(i, j int) { h[i], h[j] = h[j], h[i] }

func (h *fewestUsedFirst) Push(item any) {
	c, _ := item.(configuration)
	*h = append(*h, c)
}

func (h *fewestUsedFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
