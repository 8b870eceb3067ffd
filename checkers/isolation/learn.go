package isolation

import "slices"

// A literal is a variable, or its negation.
type literal int32

func newLiteral(variable int32, positive bool) literal {
	if positive {
		return literal(2 * variable)
	}
	return literal(2*variable + 1)
}

func (l literal) variable() int32  { return int32(l >> 1) }
func (l literal) isPositive() bool { return l&1 == 0 }
func (l literal) negated() literal { return l ^ 1 }

// A clause says that one of its literals holds. It remembers why, so that a
// refutation can be traced back to the cycles behind it.
type clause struct {
	literals []literal
	// A clause comes either from one cycle through txns, or from its parents.
	txns, parents []int32
}

// A learner is the core of a SAT solver with conflict-driven clause learning (CDCL): it keeps the choices made,
// draws the consequences of learned clauses, and backjumps.
//
// Each clause either rules out a set of choices whose edges make a cycle, or follows from other clauses by
// resolution. So every acyclic solution satisfies all clauses, and a conflict that rests on no free choice
// shows that there is none.
type learner struct {
	clauses []clause
	// watchers[l] are the clauses to look at when l becomes false.
	watchers [][]int32
	holds    []bool
	// For each variable that has a value: how many decisions came before, and the clause that forced it.
	depth, forcedBy []int32
	marked          []bool
	trail           []literal
	// decisions are the places in trail of the free choices.
	decisions []int
	// refutation is the clause that failed with no decision left to undo.
	refutation int32
}

func (l *learner) newVariable() int32 {
	l.watchers = append(l.watchers, nil, nil)
	l.holds = append(l.holds, false, false)
	l.depth = append(l.depth, 0)
	l.forcedBy = append(l.forcedBy, none)
	l.marked = append(l.marked, false)
	return int32(len(l.depth) - 1)
}

func (l *learner) decide(choice literal) {
	l.decisions = append(l.decisions, len(l.trail))
	l.assign(choice, none)
}

func (l *learner) assign(choice literal, forcedBy int32) {
	v := choice.variable()
	l.holds[choice] = true
	l.depth[v] = int32(len(l.decisions))
	l.forcedBy[v] = forcedBy
	l.trail = append(l.trail, choice)
}

// forbid records that some choices together make a cycle through txns. The clause is not watched, since making
// the same choices again would close the same cycle.
func (l *learner) forbid(choices []literal, txns []int32) int32 {
	for i := range choices {
		choices[i] = choices[i].negated()
	}
	l.clauses = append(l.clauses, clause{literals: choices, txns: txns})
	return int32(len(l.clauses) - 1)
}

// propagate assigns what a choice forces, and returns a clause that it breaks, or none. It watches two literals
// of each clause, since a clause can force nothing while two of its literals are not false.
func (l *learner) propagate(choice literal) (conflict int32) {
	conflict = none
	falsified := choice.negated()
	l.watchers[falsified] = slices.DeleteFunc(l.watchers[falsified], func(c int32) bool {
		literals := l.clauses[c].literals
		if literals[0] == falsified {
			literals[0], literals[1] = literals[1], literals[0]
		}
		if conflict != none || l.holds[literals[0]] {
			return false
		}
		for i := 2; i < len(literals); i++ {
			if !l.holds[literals[i].negated()] {
				literals[1], literals[i] = literals[i], literals[1]
				l.watchers[literals[1]] = append(l.watchers[literals[1]], c)
				return true
			}
		}
		if l.holds[literals[0].negated()] {
			conflict = c
		} else {
			l.assign(literals[0], c)
		}
		return false
	})
	return conflict
}

// learn resolves a conflict down to one choice of the latest decision, undoes
// the decisions that played no part, and reverses that choice. It returns how
// much of the trail it kept, or false if there was no decision to undo.
func (l *learner) learn(conflict int32) (kept int, ok bool) {
	if len(l.decisions) == 0 {
		l.refutation = conflict
		return 0, false
	}
	learned := l.resolve(conflict)
	literals := learned.literals
	depth := int32(0)
	for i := 1; i < len(literals); i++ {
		if d := l.depth[literals[i].variable()]; d > depth {
			depth = d
			literals[1], literals[i] = literals[i], literals[1]
		}
	}
	kept = l.decisions[depth]
	for _, choice := range l.trail[kept:] {
		l.holds[choice] = false
	}
	l.trail = l.trail[:kept]
	l.decisions = l.decisions[:depth]
	l.clauses = append(l.clauses, learned)
	c := int32(len(l.clauses) - 1)
	if len(literals) > 1 {
		l.watchers[literals[0]] = append(l.watchers[literals[0]], c)
		l.watchers[literals[1]] = append(l.watchers[literals[1]], c)
	}
	l.assign(literals[0], c)
	return kept, true
}

// resolve returns the first clause with a single literal from the latest decision, which is known as the first
// unique implication point, and puts that literal first.
func (l *learner) resolve(conflict int32) clause {
	learned := clause{literals: []literal{none}}
	var touched []int32
	pending := 0
	place := len(l.trail)
	for c := conflict; ; {
		learned.parents = append(learned.parents, c)
		for _, lit := range l.clauses[c].literals {
			v := lit.variable()
			if l.marked[v] {
				continue
			}
			l.marked[v] = true
			touched = append(touched, v)
			switch int(l.depth[v]) {
			case len(l.decisions):
				pending++
			// This literal is false whatever is decided, so the clause can do without it. Its reason is kept
			// for core.
			case 0:
				learned.parents = append(learned.parents, l.forcedBy[v])
			default:
				learned.literals = append(learned.literals, lit)
			}
		}
		place--
		for !l.marked[l.trail[place].variable()] {
			place--
		}
		pending--
		if pending == 0 {
			break
		}
		c = l.forcedBy[l.trail[place].variable()]
	}
	learned.literals[0] = l.trail[place].negated()
	for _, v := range touched {
		l.marked[v] = false
	}
	return learned
}

// core returns the transactions and variables that a refutation rests on.
func (l *learner) core() (txns, variables []int32) {
	seen := map[int32]bool{}
	for stack := []int32{l.refutation}; len(stack) > 0; {
		c := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[c] {
			continue
		}
		seen[c] = true
		txns = append(txns, l.clauses[c].txns...)
		stack = append(stack, l.clauses[c].parents...)
		for _, lit := range l.clauses[c].literals {
			v := lit.variable()
			variables = append(variables, v)
			if l.holds[lit.negated()] {
				stack = append(stack, l.forcedBy[v])
			}
		}
	}
	slices.Sort(txns)
	slices.Sort(variables)
	return slices.Compact(txns), slices.Compact(variables)
}
