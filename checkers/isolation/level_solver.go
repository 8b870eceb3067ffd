package isolation

import (
	"context"
	"math"
	"slices"
)

// standings is what is known of each level. One decision settles every level that it implies or is implied by.
//
// The work is done in the same order whichever levels are wanted, and stops once those are settled.
// So a level never takes longer than a stronger one that holds, though its own search might take for ever.
type levelSolver struct {
	*graph
	fast   bool
	wanted []namedRule
	// known and begun are keyed by effective rules.
	known map[rule]decision
	begun map[rule]bool
	open  []openLevel
}

type openLevel struct {
	rule
	attempt attempt
}

// decideLevels gives every level a near-linear effort, and then goes on until the wanted ones are settled or ctx ends.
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

// effective drops what the history has nothing of, an order or scans, so that levels which then mean the same are decided once.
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

func (s *levelSolver) firstAttempt(ctx context.Context, r rule, steps int) {
	if s.begun[r] || s.known[r].status != undecided || s.isSkippedWhenFast(r) {
		return
	}
	s.begun[r] = true
	d, more := s.begin(r, s.fast)
	if more != nil {
		if r.isVisibilityLevel() {
			// It needs no search, so it is decided even if one has used up the time.
			ctx = context.WithoutCancel(ctx)
		}
		d = more(newBudget(ctx, steps))
	}
	if d.status == undecided {
		s.open = append(s.open, openLevel{r, more})
	}
	s.record(r, d)
}

// isSkippedWhenFast leaves out of a fast check the levels that nobody asked for and that can cost more than a proof.
func (s *levelSolver) isSkippedWhenFast(r rule) bool {
	costly := r.cursors && !s.knowsWriteOrder() || r.isVisibilityLevel() && r != rule{strength: atomic}
	isWanted := slices.ContainsFunc(s.wanted, func(wanted namedRule) bool { return s.effective(wanted.rule) == r })
	return s.fast && costly && !isWanted
}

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

// passCarriesOver is false where a pass without the search shows only that there is no cycle, and
// the weaker level demands more. Where the order of writes is known, that is enough.
func (s *levelSolver) passCarriesOver(decided, weaker rule) bool {
	skippedSearch := s.fast && decided.strength >= snapshot && !s.knowsWriteOrder()
	return !skippedSearch || !weaker.isVisibilityLevel() && !weaker.cursors
}
