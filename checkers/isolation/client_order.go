package isolation

import (
	"math/bits"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

// eachOrderEdge visits the edges of session and real-time order, and returns the number of nodes.
func (g *graph) eachOrderEdge(visit edgeVisitor) (nodes int32) {
	g.eachSessionEdge(visit)
	return g.eachRealtimeEdge(visit)
}

// finishesBefore is real-time order.
func finishesBefore(a, b history.Call) bool { return a.Outcome == history.OK && a.Complete < b.Invoke }

// sameSessionBefore is session order. An info transaction precedes nothing: it may yet take effect.
func sameSessionBefore(a, b history.Call) bool {
	return a.Client == b.Client && a.Client != history.None && a.Outcome == history.OK && int(a.Complete) < b.Request()
}

// eachSessionEdge visits enough of session order for the rest to follow by transitivity.
func (g *graph) eachSessionEdge(visit edgeVisitor) {
	// A process's frontier is the ok transactions that no finished one follows.
	// It has one member, and briefly two, unless the process overlaps its own calls.
	frontiers := make([][]int32, g.pairing.Clients)
	for t, call := range g.txns {
		if !g.isCommitted[t] || call.Client == history.None {
			continue
		}
		frontier := frontiers[call.Client]
		latestStart := none
		for _, earlier := range frontier {
			if sameSessionBefore(g.txns[earlier], call) {
				latestStart = max(latestStart, g.txns[earlier].Request())
			}
		}
		kept := frontier[:0]
		for _, earlier := range frontier {
			// earlier ended before another member began, and that member ended before this call began. A path
			// through it thus leads from earlier to this call and to the process's later ones, so earlier
			// leaves the frontier.
			if int(g.txns[earlier].Complete) < latestStart {
				continue
			}
			kept = append(kept, earlier)
			if sameSessionBefore(g.txns[earlier], call) {
				visit(earlier, int32(t), session)
			}
		}
		if call.Outcome == history.OK {
			kept = append(kept, int32(t))
		}
		frontiers[call.Client] = kept
	}
}

// eachRealtimeEdge encodes real-time order with extra nodes, the moments, each of which leads to the next. An
// ok transaction leads to the first moment after it ends, and the last moment before a transaction begins leads
// to that transaction.
//
// A path through moments therefore joins two transactions exactly when the first ended before the second began.
// That takes linear space, where the order itself is quadratic.
func (g *graph) eachRealtimeEdge(visit edgeVisitor) (nodes int32) {
	first := int32(len(g.txns)) + g.hubs
	moment := first - 1
	finished := g.finished
	for t, call := range g.txns {
		if !g.isCommitted[t] || call.Invoke == history.None {
			continue
		}
		previous := moment
		for len(finished) > 0 && g.txns[finished[0]].Complete < call.Invoke {
			moment = previous + 1
			visit(finished[0], moment, realtime)
			finished = finished[1:]
		}
		if moment != previous && previous >= first {
			visit(previous, moment, realtime)
		}
		if moment >= first {
			visit(moment, int32(t), realtime)
		}
	}
	return moment + 1
}

// finishedInOrder marks the ends of ok transactions in a set of positions, in which each one's rank is then its place.
func (a *analysis) finishedInOrder() []int32 {
	ends := make([]uint64, a.history.Len()/64+1)
	for _, call := range a.txns {
		if call.Outcome == history.OK {
			ends[call.Complete/64] |= 1 << (call.Complete % 64)
		}
	}
	earlier := make([]int, len(ends)+1)
	for i, word := range ends {
		earlier[i+1] = earlier[i] + bits.OnesCount64(word)
	}
	finished := memory.Zeros[int32](earlier[len(ends)])
	for t, call := range a.txns {
		if call.Outcome == history.OK {
			word := call.Complete / 64
			finished[earlier[word]+bits.OnesCount64(ends[word]&(1<<(call.Complete%64)-1))] = int32(t)
		}
	}
	return finished
}
