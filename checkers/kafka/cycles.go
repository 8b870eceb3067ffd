package kafka

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
)

// A dependency says that the sender of a message comes before another operation: one that polled
// that message (wr), or that sent the next in the log (ww). Operations go by their positions.
type dependency struct {
	from, to int32
	message  messageRef
	isPoll   bool
}

// checkCycles looks for Adya's cycles. Kafka does not isolate sends, so only a cycle of polls alone breaks its own rules.
func (c *check) checkCycles() {
	if len(c.transactions) == 0 {
		return
	}
	writes := c.writeDependencies()
	reads := c.readDependencies()
	writeCycle := findCycle(c.history.Len(), writes)
	if writeCycle != nil {
		c.addIfIsolated("G0", int(writeCycle[0].to), func() checkers.Anomaly { return c.explainCycle(writeCycle) })
	}
	cycle := findCycle(c.history.Len(), reads)
	if cycle != nil {
		c.Add("G1c", int(cycle[0].to), func() checkers.Anomaly { return c.explainCycle(cycle) })
	}
	// With a G0, the cycle found in both kinds could be that one again.
	if cycle != nil || writeCycle != nil {
		return
	}
	if mixed := findCycle(c.history.Len(), slices.Concat(writes, reads)); mixed != nil {
		c.addIfIsolated("G1c", int(mixed[0].to), func() checkers.Anomaly { return c.explainCycle(mixed) })
	}
}

func (c *check) writeDependencies() (all []dependency) {
	for _, l := range c.logs {
		var previous *message
		var previousID int32
		for _, slot := range l.slots {
			m := &l.messages[slot.message]
			if !m.isLegitimate() || slot.offset != m.offset {
				continue
			}
			if previous != nil && previous.send != m.send && previous.offset < m.offset {
				all = append(all, dependency{from: int32(previous.send.Position()), to: int32(m.send.Position()), message: messageRef{l, previousID}})
			}
			previous = m
			previousID = slot.message
		}
	}
	return all
}

// readDependencies leaves out a poll that sent nothing, since no dependency leads on from it.
func (c *check) readDependencies() (all []dependency) {
	committed := make([]bool, c.history.Len())
	for _, txn := range c.transactions {
		committed[txn.Position()] = len(txn.sends) > 0 && (txn.Outcome == history.OK || txn.sends[0].message().isOwed)
	}
	for i := range c.steps {
		s := &c.steps[i]
		if !committed[s.Position()] {
			continue
		}
		for _, b := range c.batchesOf(s) {
			for _, r := range c.recordsOf(b) {
				if m := &b.log.messages[r.message]; m.isLegitimate() && m.send.Position() != s.Position() {
					all = append(all, dependency{int32(m.send.Position()), int32(s.Position()), messageRef{b.log, r.message}, true})
				}
			}
		}
	}
	return all
}

// findCycle returns a shortest cycle through some operation that is on one, or nil.
func findCycle(positions int, all []dependency) []dependency {
	// into[p] and next link the dependencies that lead to p. Each is one more than its index, so that 0 ends the list.
	into := make([]int32, positions)
	next := make([]int32, len(all))
	leaving := make([]int32, positions)
	for i, d := range all {
		next[i] = into[d.to]
		into[d.to] = int32(i + 1)
		leaving[d.from]++
	}
	// An operation from which nothing leads on is on no cycle. Once all such are gone, any walk forwards must repeat itself.
	var ends []int32
	for position, count := range leaving {
		if count == 0 && into[position] != 0 {
			ends = append(ends, int32(position))
		}
	}
	for i := 0; i < len(ends); i++ {
		for link := into[ends[i]]; link != 0; link = next[link-1] {
			from := all[link-1].from
			leaving[from]--
			if leaving[from] == 0 {
				ends = append(ends, from)
			}
		}
	}
	onward := map[int32][]dependency{}
	start := int32(history.None)
	for _, d := range slices.Backward(all) {
		if leaving[d.to] > 0 {
			onward[d.from] = append(onward[d.from], d)
			start = d.from
		}
	}
	if start == history.None {
		return nil
	}
	for visited := map[int32]bool{}; !visited[start]; start = onward[start][0].to {
		visited[start] = true
	}
	return shortestReturn(start, onward)
}

func shortestReturn(start int32, onward map[int32][]dependency) (cycle []dependency) {
	reachedBy := map[int32]*dependency{}
	for queue := []int32{start}; reachedBy[start] == nil; queue = queue[1:] {
		for _, d := range onward[queue[0]] {
			if reachedBy[d.to] == nil {
				reachedBy[d.to] = &d
				queue = append(queue, d.to)
			}
		}
	}
	for at := start; len(cycle) == 0 || at != start; at = reachedBy[at].from {
		cycle = append(cycle, *reachedBy[at])
	}
	slices.Reverse(cycle)
	return cycle
}

func (c *check) explainCycle(cycle []dependency) checkers.Anomaly {
	var positions []int
	var cited []history.Value
	var steps []string
	var edges []checkers.Edge
	for _, d := range cycle {
		key := d.message.log.key
		m := d.message.message()
		edge := checkers.Edge{From: int(d.from), To: int(d.to), Kind: "ww", Key: key.Brief(), FromMop: -1, ToMop: -1}
		step := "Operation %d sent %s to key %s, and operation %d sent the next message in that log."
		if d.isPoll {
			edge.Kind = "wr"
			step = "Operation %d sent %s to key %s, and operation %d polled it."
		}
		positions = append(positions, edge.From)
		cited = append(cited, key, history.Vector(history.Int(m.offset), m.value))
		steps = append(steps, fmt.Sprintf(step, c.index(edge.From), m.value, key, c.index(edge.To)))
		edges = append(edges, edge)
	}
	anomaly := witness.New(c.history, positions, cited, fmt.Sprintf(
		"Each of %d operations must come before the next, and the last before the first, which is operation %d.", len(cycle), c.index(positions[0])))
	anomaly.Steps = steps
	anomaly.Cycle = edges
	return anomaly
}
