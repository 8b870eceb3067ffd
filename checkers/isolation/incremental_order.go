package isolation

// An incrementalOrder is an order of points that stays topological as edges are added.
//
// Removing an edge costs nothing, since the order stays valid. So when the
// search backs out of a choice, it keeps the work that the later choices did.
type incrementalOrder struct {
	view
	budget *budget
	// points lists the points in order, and place is its inverse.
	points, place []int32
	// added is a stack of edges, and lastAdded[p] the newest into point p.
	added     []addedEdge
	lastAdded []int32

	// Scratch space for one search: mark[p] == search if it has reached point p.
	mark    []int32
	search  int32
	reached []reachedPoint
	moved   []int32
}

type addedEdge struct {
	from, to, previous int32
	because            literal
}

type reachedPoint struct {
	point, parent int32
	// because is the choice behind the edge from point to its parent, or none.
	because literal
}

func newIncrementalOrder(v view, points []int32) *incrementalOrder {
	o := &incrementalOrder{
		view:      v,
		points:    points,
		place:     make([]int32, v.points()),
		lastAdded: filled(v.points(), none),
		mark:      make([]int32, v.points()),
	}
	for place, point := range points {
		o.place[point] = int32(place)
	}
	return o
}

// add adds an edge. If from is not yet before to, it is pulled there together
// with what must precede it, and moved lists those points. If the edge would
// close a cycle, add returns false and path gives the rest of the cycle.
func (o *incrementalOrder) add(from, to int32, because literal) bool {
	o.moved = o.moved[:0]
	if o.place[from] > o.place[to] {
		if !o.findAncestors(from, to) {
			return false
		}
		o.pullAncestors(o.place[to], o.place[from])
	}
	o.added = append(o.added, addedEdge{from, to, o.lastAdded[to], because})
	o.lastAdded[to] = int32(len(o.added) - 1)
	return true
}

// truncate removes all but the first n added edges.
func (o *incrementalOrder) truncate(n int) {
	for i := len(o.added) - 1; i >= n; i-- {
		o.lastAdded[o.added[i].to] = o.added[i].previous
	}
	o.added = o.added[:n]
}

// findAncestors marks the points that lead to from and are placed after to. It returns false on meeting to,
// since the new edge would then close a cycle.
//
// Every edge runs forwards in the order, so a path that starts at to never passes a point that is placed before
// it. Such points can therefore be skipped.
func (o *incrementalOrder) findAncestors(from, to int32) bool {
	o.search++
	o.mark[from] = o.search
	o.reached = append(o.reached[:0], reachedPoint{from, none, none})
	reach := func(point, parent int32, because literal) {
		if point != none && o.place[point] >= o.place[to] && o.mark[point] != o.search {
			o.mark[point] = o.search
			o.reached = append(o.reached, reachedPoint{point, parent, because})
		}
	}
	for i := int32(0); int(i) < len(o.reached); i++ {
		point := o.reached[i].point
		first, end := o.arcs(point)
		o.budget.spend(int(end-first) + 1)
		for arc := first; arc < end; arc++ {
			before := o.predecessor(point, arc)
			reach(before, i, none)
			if before == to {
				return false
			}
		}
		for e := o.lastAdded[point]; e != none; e = o.added[e].previous {
			before := o.added[e].from
			reach(before, i, o.added[e].because)
			if before == to {
				return false
			}
		}
	}
	return true
}

// pullAncestors moves the marked points between two places in front of the unmarked ones, and keeps the order
// within each set. No edge comes to run backwards, since a point in this stretch with an edge into a marked one
// is marked too.
func (o *incrementalOrder) pullAncestors(first, last int32) {
	o.budget.spend(int(last-first) / 4)
	free := last
	for place := last; place >= first; place-- {
		if point := o.points[place]; o.mark[point] == o.search {
			o.moved = append(o.moved, point)
		} else {
			o.points[free] = point
			o.place[point] = free
			free--
		}
	}
	for _, point := range o.moved {
		o.points[free] = point
		o.place[point] = free
		free--
	}
}

// path returns the transactions and choices on the cycle that add last refused to close.
func (o *incrementalOrder) path() (txns []int32, choices []literal) {
	for i := int32(len(o.reached) - 1); i != none; i = o.reached[i].parent {
		if node := o.nodeOf(o.reached[i].point); o.isTxn(node) {
			txns = append(txns, node)
		}
		if because := o.reached[i].because; because != none {
			choices = append(choices, because)
		}
	}
	return txns, choices
}
