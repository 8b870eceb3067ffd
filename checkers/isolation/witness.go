package isolation

import (
	"context"
	"slices"
)

// A witnessSearch looks for a short cycle of each class. The verdict is known by then, so it works to a budget
// and may come back with nothing, in which case the cycle or case split that decided the level is the witness.
type witnessSearch struct {
	*graph
	// visited[node*crossingStates+crossings] is the number of the last search to reach that state.
	visited []int32
	search  int32
	work    int
	queue   []visit
}

// crossings records the rw edges that a path has crossed so far, as far as the class of a cycle depends on
// them.
type crossings uint8

const (
	justCrossedRW crossings = 1 << iota
	// crossedEnough means a second rw edge for G-nonadjacent, and two in a row for G2-item.
	crossedEnough
	crossingStates = 4
)

type visit struct {
	node int32
	// arc leads from node to the node of queue[parent].
	arc, parent int32
	crossings   crossings
}

// witnesses returns one cycle for each class that a level forbids and the
// search finds. Each uses the least of the clients' order that it can.
func (g *graph) witnesses(ctx context.Context, r rule) []cycle {
	w := witnessSearch{graph: g, visited: make([]int32, crossingStates*g.nodes())}
	var cycles []cycle
	var found [len(classNames)]bool
	for order := anyOrder; order <= r.ordering; order++ {
		var component []int32
		var anyCycle bool
		for c, from := range classForbiddenFrom {
			if from > r.strength || ctx.Err() != nil {
				break
			}
			v := g.view(rule{strength: from, ordering: order, phantoms: r.phantoms})
			// G-nonadjacent has the same view as G-single, which comes just before it, and so the same
			// components.
			if class(c) != gNonadjacent {
				component, anyCycle = v.components()
			}
			if found[c] || !anyCycle {
				continue
			}
			best := w.shortest(&v, component, class(c))
			if best != nil {
				cycles = append(cycles, best)
				found[c] = true
			}
		}
	}
	return cycles
}

// shortest tries each edge that could close a cycle of the class: first close
// by, which finds the short cycles of a dense history at once, then further.
func (w *witnessSearch) shortest(v *view, component []int32, c class) cycle {
	const enough = 64
	var best cycle
	tried := 0
	for _, reach := range []int{32, 1024, len(w.visited)} {
		w.work = len(w.source) + 200_000
		for to := int32(0); to < w.nodes() && w.work > 0; to++ {
			if component[v.commitOf(to)] == none && component[v.snapshotOf(to)] == none {
				continue
			}
			for arc := w.firstArc[to]; arc < w.firstArc[to+1]; arc++ {
				from, into := v.ends(w.source[arc], to, w.kinds[arc])
				// A cycle lies within one strongly connected component, so an edge between two is on none.
				if !closes(c, w.kinds[arc], v.allowed) || component[from] == none || component[from] != component[into] {
					continue
				}
				found := w.pathBack(v, component, c, hop{arc, to}, reach)
				if len(found) < 2 || found.shape().class != c {
					continue
				}
				if best == nil || len(found) < len(best) {
					best = found
				}
				tried++
				if tried == enough || len(best) == 2 {
					return best
				}
			}
		}
		if best != nil {
			break
		}
	}
	return best
}

// closes reports whether every cycle of a class has an edge of this kind to start from.
func closes(c class, k, allowed kind) bool {
	switch {
	case k&^allowed != 0 || k&viaHub != 0:
		return false
	case c == g0:
		return k&ww != 0
	case c == g1c:
		return k&wr != 0
	case c == gSingle:
		return k&(rw|implied) != 0
	}
	return k&rw != 0
}

// pathBack searches backwards from an edge's source for its target.
func (w *witnessSearch) pathBack(v *view, component []int32, c class, closing hop, reach int) cycle {
	w.search++
	_, target := v.ends(w.source[closing.arc], closing.to, w.kinds[closing.arc])
	w.queue = append(w.queue[:0], visit{node: w.source[closing.arc], arc: closing.arc, parent: none, crossings: justCrossedRW})
	for i := 0; i < len(w.queue) && i < reach && w.work > 0; i++ {
		at := w.queue[i]
		for arc := w.firstArc[at.node]; arc < w.firstArc[at.node+1]; arc++ {
			w.work--
			from := w.source[arc]
			k := w.kinds[arc]
			point, _ := v.ends(from, at.node, k)
			next, ok := at.crossings.cross(c, k)
			if !ok || k&^v.allowed != 0 || component[point] != component[target] {
				continue
			}
			state := from*crossingStates + int32(next)
			if w.visited[state] == w.search {
				continue
			}
			w.visited[state] = w.search
			w.queue = append(w.queue, visit{from, arc, int32(i), next})
			if from == closing.to && next.accepts(c) {
				return w.collapse(w.endingAtTxn(w.walk(closing.to)))
			}
		}
	}
	return nil
}

// walk follows the newest visit back to the start of the search.
func (w *witnessSearch) walk(closingTo int32) []hop {
	var walk []hop
	at := w.queue[len(w.queue)-1]
	for ; at.parent != none; at = w.queue[at.parent] {
		walk = append(walk, hop{at.arc, w.queue[at.parent].node})
	}
	return slices.Clip(append(walk, hop{at.arc, closingTo}))
}

// cross returns the crossings after one more edge, and whether the class allows that edge.
func (t crossings) cross(c class, k kind) (crossings, bool) {
	switch {
	case c <= gSingle:
		return 0, k&rw == 0 || k&viaHub != 0
	case k&viaHub != 0:
		return t, true
	case k&rw == 0:
		return t &^ justCrossedRW, true
	case c == gNonadjacent:
		return justCrossedRW | crossedEnough, t&justCrossedRW == 0
	case t&justCrossedRW != 0:
		return justCrossedRW | crossedEnough, true
	}
	return t | justCrossedRW, true
}

func (t crossings) accepts(c class) bool {
	switch c {
	case gNonadjacent:
		return t == crossedEnough
	case g2Item:
		return t&crossedEnough != 0
	default:
		return true
	}
}
