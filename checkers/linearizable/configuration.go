package linearizable

// The status of an open operation.
const (
	pending byte = iota
	linearized
	// optional is an operation that may have left no trace: just before a write, or before the window.
	optional
)

type configuration struct {
	progress
	alternative
}

type progress struct {
	// status has a byte for each slot.
	status string
	value  int32
	// unread is set after a write that was placed early. Another write would undo that for nothing.
	writeUnobserved bool
}

func withStatus(status string, slot int, to byte) string {
	changed := []byte(status)
	changed[slot] = to
	return string(changed)
}

// fewestUsedFirst is a heap of situations by how many spares they have spent.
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
