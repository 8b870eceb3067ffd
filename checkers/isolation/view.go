package isolation

import "github.com/onecopy-harness/onecopy/internal/memory"

// A view is the part of a graph that one level must keep acyclic.
//
// For snapshot isolation each node is split into two points, its snapshot and then its commit. An rw edge says
// that the reader's snapshot is before the writer's commit, and every other edge that a commit is before a
// snapshot. An rw edge thus ends at a commit, from which no rw edge starts. So the cycles of points are exactly
// the cycles of transactions without two rw edges in a row, and a topological order of the points is a schedule
// of snapshots and commits that meets every edge.
type view struct {
	*graph
	allowed kind
	// split is 1 if nodes are split. Node n's points are then 2n and 2n+1, and otherwise n.
	split int32
}

func (g *graph) view(r rule) view {
	v := view{graph: g, allowed: r.dependencies()}
	if r.phantoms && g.table != nil {
		v.allowed &^= byScan
	}
	if r.strength == snapshot {
		v.split = 1
	}
	return v
}

func (v *view) points() int32               { return v.nodes() << v.split }
func (v *view) snapshotOf(node int32) int32 { return node << v.split }
func (v *view) commitOf(node int32) int32   { return node<<v.split | v.split }
func (v *view) nodeOf(point int32) int32    { return point >> v.split }

// ends returns the points that an edge between two nodes joins. An rw edge enters a hub at its commit point and
// goes on from there to the writer's, so that the whole path counts as one rw edge.
func (v *view) ends(from, to int32, kind kind) (int32, int32) {
	switch {
	case kind&viaHub != 0:
		return v.commitOf(from), v.commitOf(to)
	case kind&rw != 0:
		return v.snapshotOf(from), v.commitOf(to)
	}
	return v.commitOf(from), v.snapshotOf(to)
}

// arcs returns the range of arcs to try with predecessor. For a commit point it
// has one more, which stands for the node's own snapshot.
func (v *view) arcs(point int32) (first, end int32) {
	node := v.nodeOf(point)
	return v.firstArc[node], v.firstArc[node+1] + point&v.split
}

// predecessor returns the point that an arc puts before a point, or none.
func (v *view) predecessor(point, arc int32) int32 {
	node := v.nodeOf(point)
	if arc == v.firstArc[node+1] {
		return v.snapshotOf(node)
	}
	kind := v.kinds[arc]
	if kind&^v.allowed != 0 {
		return none
	}
	if from, to := v.ends(v.source[arc], node, kind); to == point {
		return from
	}
	return none
}

type frame struct{ point, arc, end int32 }

func (v *view) enter(point int32) frame {
	first, end := v.arcs(point)
	return frame{point, first, end}
}

// sort orders the points that lead to an ok transaction, as close to the order of completion as the edges
// allow. If there is a cycle, it returns a point on it.
//
// Starting from ok transactions misses no cycle. An info transaction has edges only if an ok one read its
// write, and then wr and ww edges lead from it to that reader. (A list read that ends in a failed or garbage
// element has no wr edge, but begin has then rejected read committed and above without a sort.) Read
// uncommitted ignores those edges, but there no edge leaves an info transaction at all, so none is on a cycle.
func (v *view) sort() (order []int32, onCycle int32) {
	const unseen, open, placed = 0, 1, 2
	state := make([]uint8, v.points())
	order = memory.Make[int32](0, int(v.points()))
	var stack []frame
	for _, t := range v.finished {
		if root := v.commitOf(t); state[root] == unseen {
			state[root] = open
			stack = append(stack, v.enter(root))
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if top.arc == top.end {
				state[top.point] = placed
				order = append(order, top.point)
				stack = stack[:len(stack)-1]
				continue
			}
			before := v.predecessor(top.point, top.arc)
			top.arc++
			switch {
			case before == none || state[before] == placed:
			case state[before] == open:
				return nil, before
			default:
				state[before] = open
				stack = append(stack, v.enter(before))
			}
		}
	}
	return order, none
}

// components labels each point with its strongly connected component, by
// Tarjan's algorithm. A point on no cycle gets none.
func (v *view) components() (component []int32, anyCycle bool) {
	const done = 1<<31 - 1
	component = filled(v.points(), none)
	number := make([]int32, v.points())
	low := make([]int32, v.points())
	var stack []frame
	var open []int32
	count := int32(0)
	push := func(point int32) {
		count++
		number[point] = count
		low[point] = count
		stack = append(stack, v.enter(point))
		open = append(open, point)
	}
	for root := range v.points() {
		if number[root] == 0 {
			push(root)
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			point := top.point
			if top.arc < top.end {
				before := v.predecessor(point, top.arc)
				top.arc++
				if before != none && number[before] == 0 {
					push(before)
				} else if before != none {
					low[point] = min(low[point], number[before])
				}
				continue
			}
			stack = stack[:len(stack)-1]
			if len(stack) > 0 {
				parent := stack[len(stack)-1].point
				low[parent] = min(low[parent], low[point])
			}
			if low[point] != number[point] {
				continue
			}
			cyclic := open[len(open)-1] != point
			for member := int32(none); member != point; {
				member = open[len(open)-1]
				open = open[:len(open)-1]
				number[member] = done
				if cyclic {
					component[member] = point
					anyCycle = true
				}
			}
		}
	}
	return component, anyCycle
}
