package isolation

import (
	"context"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation/certificate"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

type status uint8

const (
	undecided status = iota
	met
	broken
)

// A decision is whether a history meets one level, and why.
type decision struct {
	status status
	// order is a valid order of the points of view, if one was found.
	order []int32
	view  view
	// witness explains a broken level. It is nil if an anomaly without a cycle already does.
	witness func(context.Context) checkers.Anomaly
}

func brokenBy(anomaly checkers.Anomaly) decision {
	return decision{status: broken, witness: func(context.Context) checkers.Anomaly { return anomaly }}
}

// An attempt is the part of deciding a level that has no near-linear bound.
// It can be run again with a new budget for as long as it comes back undecided.
type attempt func(*budget) decision

// begin takes near-linear time. If that does not decide the level, it returns the attempt that will.
func (g *graph) begin(r rule, fast bool) (decision, attempt) {
	if slices.ContainsFunc(g.direct, r.forbids) {
		return decision{status: broken}, nil
	}
	if r.cursors && len(g.cursorViolations) > 0 {
		return brokenBy(g.cursorViolations[0].anomaly()), nil
	}
	v := g.view(r)
	order, onCycle := v.sort()
	switch {
	// Each edge of the view holds in every order that the level allows, so no choice of the search could remove
	// this cycle.
	case onCycle != none:
		witness := func(context.Context) checkers.Anomaly { return r.rename(g.explainCycle(v.cycleThrough(onCycle))) }
		return decision{status: broken, witness: witness}, nil
	case r.isVisibilityLevel():
		return decision{}, func(b *budget) decision { return g.decideVisibility(r, order, b) }
	// Read committed and below have no rw edges, so the writes whose order is open can follow the topological
	// order, and their ww edges then close no cycle. A fast check stops here too, without such an argument.
	case !r.forbidsLostUpdates(), fast && r.strength >= snapshot:
		return decision{status: met}, nil
	// A row has one write, so a table leaves no order open. A list leaves open only the appends that nobody
	// read. Known edges already put every snapshot read of the key before them all (addUnread). Ordering them
	// thus adds only ww edges, so they can follow the topological order. Snapshot isolation still needs the
	// search, since that order may have two such writers overlap.
	case g.table != nil, g.isList && v.split == 0:
		return decision{status: met, order: order, view: v}, nil
	}
	s := newSearch(v, order)
	return decision{}, func(b *budget) decision { return s.decideLevel(r, b) }
}

func (s *search) decideLevel(r rule, b *budget) decision {
	const explanationSteps = 30_000_000
	switch s.run(b) {
	case ordered:
		return decision{status: met, order: s.points, view: s.view}
	case refuted:
		return decision{status: broken, witness: func(ctx context.Context) checkers.Anomaly {
			return r.rename(explainRefutation(s, newBudget(ctx, explanationSteps)))
		}}
	default:
		return decision{status: undecided}
	}
}

// rename gives Adya's name to a cycle that only the order of updates closes.
func (r rule) rename(anomaly checkers.Anomaly) checkers.Anomaly {
	if r.cursors && anomaly.Type != classNames[g0] && anomaly.Type != classNames[g1c] {
		anomaly.Type = cursorCycle
	}
	return anomaly
}

func (r rule) forbids(direct finding) bool {
	return r.strength >= forbiddenFrom[direct.anomalyType] || r.cursors && direct.anomalyType == lostUpdate
}

func (g *graph) explainCycle(c cycle) checkers.Anomaly {
	g.preferItems(c)
	p := g.newProof(c.txns())
	for _, s := range c {
		p.addStep(s)
	}
	anomaly := g.cycleAnomaly(c, g.reason, p)
	anomaly.Type = c.shape().String()
	return anomaly
}

// certify writes an order of points down as an order of transactions. The order may be that of a stronger
// level. A serial order serves for snapshot isolation if each transaction's snapshot holds all before it.
func (g *graph) certify(r namedRule, d decision) *certificate.Certificate {
	v := d.view
	c := &certificate.Certificate{
		Format: certificate.FormatVersion,
		Level:  string(r.level),
		Order:  memory.Make[int32](0, len(g.txns)),
	}
	var snapshots []int32
	if v.split == 1 {
		snapshots = make([]int32, len(g.txns))
	}
	for _, point := range d.order {
		switch t := v.nodeOf(point); {
		case !g.isTxn(t):
		case point != v.commitOf(t):
			snapshots[t] = int32(len(c.Order))
		default:
			if v.split == 1 {
				c.Snapshots = append(c.Snapshots, snapshots[t])
			} else if r.strength == snapshot {
				c.Snapshots = append(c.Snapshots, int32(len(c.Order)))
			}
			c.Order = append(c.Order, int32(g.txns[t].Position()))
		}
	}
	return c
}
