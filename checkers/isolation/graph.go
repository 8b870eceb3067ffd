package isolation

import (
	"slices"
	"sync"

	"github.com/onecopy-harness/onecopy/internal/memory"
)

// A kind is the set of assumptions behind an edge. A level keeps the edges
// whose assumptions it makes.
type kind uint8

const (
	// ww, wr and rw are Adya's write, read and anti-dependencies. A ww or rw edge here may lead to any later
	// version, and not only the next. It then stands for a path that goes on by ww edges, so it makes no new
	// cycle.
	ww kind = 1 << iota
	wr
	rw
	session
	realtime
	// implied marks a write order that holds only at the levels that forbid lost updates.
	implied
	// uncertain marks a write order that involves an info transaction, which read uncommitted cannot take to
	// have committed.
	uncertain
	// viaHub marks the rest of an rw edge that has entered a hub.
	viaHub

	// byScan marks the rw edge of a row that a scan missed: a predicate anti-dependency.
	// A table has no write orders, so it can have that bit, and an arc's kind stays one byte.
	byScan = uncertain
)

func (k kind) isPhantom() bool { return k&(rw|byScan) == rw|byScan }

// A dependency is an edge between the transactions of two micro-operations.
// A negative end, ^h, is hub h.
type dependency struct {
	from, to int32
	kind     kind
}

// depend adds an edge, unless both ends are in one transaction, whose own order the reads have been checked
// against.
func (a *analysis) depend(from, to int32, kind kind) {
	if a.mops[from].txn != a.mops[to].txn {
		a.deps = append(a.deps, dependency{from, to, kind})
	}
}

// dependAll puts every read before every write. Where that takes fewer edges, they go through a hub, which is
// an extra node that all the reads lead to and that leads to all the writes.
//
// A transaction on both sides of a hub would get a false cycle. No caller has one: a transaction that reads a
// version and then writes the key is that version's updater, and is ordered apart from the other writers.
func (a *analysis) dependAll(reads, writes []int32) {
	if len(reads)*len(writes) <= len(reads)+len(writes) {
		for _, read := range reads {
			for _, write := range writes {
				a.depend(read, write, rw)
			}
		}
		return
	}
	hub := ^a.hubs
	a.hubs++
	for _, read := range reads {
		a.deps = append(a.deps, dependency{read, hub, rw})
	}
	for _, write := range writes {
		a.deps = append(a.deps, dependency{hub, write, rw | viaHub})
	}
}

// A graph lists each node's predecessors. Its nodes are the transactions, then
// the hubs, then the moments that carry real-time order.
type graph struct {
	*analysis
	deps []dependency
	// The arcs into node n are firstArc[n] up to firstArc[n+1].
	firstArc []int32
	source   []int32
	kinds    []kind
	// dep has the dependency behind each arc, once a witness has needed one.
	dep []int32
	// finished lists the ok transactions in order of completion.
	finished []int32
}

func (g *graph) nodes() int32 { return int32(len(g.firstArc) - 1) }

func (g *graph) isTxn(node int32) bool { return int(node) < len(g.txns) }

func newGraph(a *analysis, deps []dependency) *graph {
	g := &graph{analysis: a, deps: deps, finished: a.finishedInOrder()}
	// Each node has its dependencies and then its other arcs, so the two sorts are counted and placed side by side.
	// There is at most one moment for each transaction.
	most := 2*len(a.txns) + int(a.hubs)
	nextDep := memory.Zeros[int32](most + 1)
	nextOrder := memory.Zeros[int32](most)
	var nodes int32
	together(
		func() { g.eachDependency(func(_, to int32, _ kind) { nextDep[to]++ }) },
		func() { nodes = g.eachOrderEdge(func(_, to int32, _ kind) { nextOrder[to]++ }) },
	)
	arcs := int32(0)
	for n := range nodes {
		ofDeps := nextDep[n]
		ofOrder := nextOrder[n]
		nextDep[n] = arcs
		nextOrder[n] = arcs + ofDeps
		arcs += ofDeps + ofOrder
	}
	g.source = memory.Zeros[int32](arcs)
	g.kinds = memory.Zeros[kind](arcs)
	together(
		func() { g.eachDependency(g.placer(nextDep)) },
		func() { g.eachOrderEdge(g.placer(nextOrder)) },
	)
	// Each node's arcs now end where the next one's start.
	g.firstArc = nextDep[:nodes+1]
	g.firstArc[0] = 0
	copy(g.firstArc[1:], nextOrder)
	return g
}

func together(first, second func()) {
	var running sync.WaitGroup
	running.Go(first)
	second()
	running.Wait()
}

type edgeVisitor func(from, to int32, kind kind)

// placer stores each edge as the next arc of its target.
func (g *graph) placer(next []int32) edgeVisitor {
	return func(from, to int32, kind kind) {
		g.source[next[to]] = from
		g.kinds[next[to]] = kind
		next[to]++
	}
}

// depOf returns the dependency behind an arc, or none for a session or real-time arc.
func (g *graph) depOf(arc int32) int32 {
	if g.dep == nil {
		g.dep = filled(len(g.source), none)
		next := slices.Clone(g.firstArc)
		for i, d := range g.deps {
			to := g.node(d.to)
			g.dep[next[to]] = int32(i)
			next[to]++
		}
	}
	return g.dep[arc]
}

func (a *analysis) node(end int32) int32 {
	if end < 0 {
		return int32(len(a.txns)) + ^end
	}
	return a.mops[end].txn
}

func (g *graph) eachDependency(visit edgeVisitor) {
	for _, d := range g.deps {
		visit(g.node(d.from), g.node(d.to), d.kind)
	}
}
