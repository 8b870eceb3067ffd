package isolation

import (
	"context"
	"math"
	"slices"
)

// A levelSolver decides the levels of one history, and holds what is known of each. The levels are partly
// ordered by implication, so one pass settles every weaker level and one violation every stronger one.
//
// It tries the strong levels first, because their extra edges leave the search fewer choices. Apart from what a
// fast check skips, it works in the same order whichever levels are wanted, and stops once those are settled.
// So a level never takes longer than a stronger one that holds, even if its own search would take far longer.
type levelSolver struct {
	*graph
	fast   bool
	wanted []namedRule
	// known and begun are keyed by the rules that effective returns.
	known map[rule]decision
	begun map[rule]bool
	open  []openLevel
}

// An openLevel is one whose first attempt ran out of budget.
type openLevel struct {
	rule
	attempt attempt
}

// decideLevels gives every level a near-linear effort. The open ones then take turns, with a budget that
// doubles, until the wanted ones are settled or ctx ends. Levels that are not wanted take their turns too,
// since deciding one may settle a wanted one.
func (g *graph) decideLevels(ctx context.Context, wanted []namedRule, fast bool) *levelSolver {
	s := &levelSolver{graph: g, fast: fast, wanted: wanted, known: map[rule]decision{}, begun: map[rule]bool{}}
	steps := 60*len(g.source) + 1_000_000
	for _, r := range slices.Backward(rules) {
		s.firstAttempt(ctx, g.effective(r.rule), steps)
	}
	for !s.isDone() && ctx.Err() == nil {
		steps = min(2*steps, math.MaxInt/4)
		for _, level := range s.open {
			if s.known[level.rule].status == undecided && !s.isDone() {
				s.record(level.rule, level.attempt(newBudget(ctx, steps)))
			}
		}
	}
	s.open = nil
	return s
}

// effective drops the demands that a history cannot put to the test, so that levels which then mean the same
// are decided once. Without scans there are no phantoms, without any invocation no real-time edges, and without
// any process no session edges. An order that only some transactions lack is kept.
func (g *graph) effective(r rule) rule {
	r.phantoms = r.phantoms && g.table != nil
	if r.ordering == realtimeOrder && g.pairing.Uninvoked == len(g.txns) {
		r.ordering = sessionOrder
	}
	if r.ordering == sessionOrder && g.pairing.Anonymous == len(g.txns) {
		r.ordering = anyOrder
	}
	return r
}

func (s *levelSolver) of(r rule) decision { return s.known[s.effective(r)] }

func (s *levelSolver) isDone() bool {
	return !slices.ContainsFunc(s.wanted, func(r namedRule) bool { return s.of(r.rule).status == undecided })
}

// firstAttempt tries a level once, unless another's decision has settled it.
func (s *levelSolver) firstAttempt(ctx context.Context, r rule, steps int) {
	if s.begun[r] || s.known[r].status != undecided || s.isSkippedWhenFast(r) {
		return
	}
	s.begun[r] = true
	d, more := s.begin(r, s.fast)
	if more != nil {
		// A visibility level needs no search, so it gets its steps even if a search has used up the time. If
		// they are too few, it stays open like any other.
		if r.isVisibilityLevel() {
			ctx = context.WithoutCancel(ctx)
		}
		d = more(newBudget(ctx, steps))
	}
	if d.status == undecided {
		s.open = append(s.open, openLevel{r, more})
	}
	s.record(r, d)
}

// isSkippedWhenFast leaves out of a fast check the levels that nobody asked for and that can cost more than a
// proof. They are listed as undecided, unless another level settles them.
func (s *levelSolver) isSkippedWhenFast(r rule) bool {
	costly := r.cursors && !s.knowsWriteOrder() || r.isVisibilityLevel() && r != rule{strength: atomic}
	isWanted := slices.ContainsFunc(s.wanted, func(wanted namedRule) bool { return s.effective(wanted.rule) == r })
	return s.fast && costly && !isWanted
}

// record carries a decision over to other levels. A history that meets a level meets each that it implies, and
// the same order shows it. A history that breaks a level breaks each that implies it, and the same witness
// shows it.
//
// A violation replaces an earlier pass. That happens only in a fast check, whose passes are not proofs.
func (s *levelSolver) record(decided rule, d decision) {
	for _, named := range rules {
		r := s.effective(named.rule)
		was := s.known[r].status
		alsoMet := d.status == met && was == undecided && decided.implies(r) && s.passCarriesOver(decided, r)
		alsoBroken := d.status == broken && was != broken && r.implies(decided)
		if alsoMet || alsoBroken {
			s.known[r] = d
		}
	}
}

// passCarriesOver reports whether a pass at one level may be recorded for a weaker one.
//
// A fast pass at snapshot isolation or above shows only that there is no direct anomaly and no forbidden cycle
// of known edges. For lists and tables that is enough, since any other violation of cursor stability or of a
// visibility level is a cycle of known edges with at most one rw edge: the reader has seen a writer by
// a path of wr and session edges, or follows it by a ww edge, and yet read a version before that writer's, which is
// the rw edge back. Such a cycle is a G-single, which snapshot isolation forbids. For registers such a violation may rest
// on write orders that are not among the known edges, so those levels need their own check.
func (s *levelSolver) passCarriesOver(decided, weaker rule) bool {
	skippedSearch := s.fast && decided.strength >= snapshot && !s.knowsWriteOrder()
	return !skippedSearch || !weaker.isVisibilityLevel() && !weaker.cursors
}
