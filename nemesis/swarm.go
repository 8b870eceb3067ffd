package nemesis

import (
	"math/rand/v2"
	"slices"
)

// A swarm plan is for looking for a bug that nobody knows, so it assumes as little as it can. As in Groce et al.'s swarm
// testing, each seed leaves most features out: faults that are all present at once get in each other's way, and few of
// any one kind fit in a run.

// Few draws the names of a few of the faults that the cluster can take, for one seed of a search: one to three that force a
// recovery, some of an operator's, and one to three of the rest. An upgrade is among them whenever it is possible, since somebody has provided an image for it.
func (r Request) Few(random *rand.Rand) []string {
	var forcing, others, chosen []string
	for _, d := range r.definitions() {
		name := string(d.Kind)
		switch {
		case d.has(damages) || !r.takes(name):
		case d.has(rolls):
			chosen = append(chosen, name)
		case d.has(isOperators):
			if operatorActs(random, d) {
				chosen = append(chosen, name)
			}
		case d.has(cutsLinks):
			// It is the only fault that leaves both sides running, where several stop a node.
			forcing = append(forcing, slices.Repeat([]string{name}, 6)...)
		case d.has(forcesRecovery):
			forcing = append(forcing, name, name)
		case d.has(stops):
			// A shutdown runs code that no other fault does.
			others = append(others, name, name, name)
		case d.has(slowsDown):
			others = append(others, name, name)
		default:
			others = append(others, name)
		}
		if atDisk := name + ":" + anyDiskMoment; d.has(aimsAtDisk) && r.takes(atDisk) {
			forcing = append(forcing, atDisk, atDisk)
		}
	}
	return slices.Concat(someOf(random, forcing, 1+random.IntN(2)+random.IntN(2)), someOf(random, others, 1+random.IntN(3)), chosen)
}

// operatorActs gives each of an operator's faults a draw of its own. What one leaves behind, such as a rewritten file
// or a new member, often does no harm until other faults meet it, so a short search needs each beside each of those.
func operatorActs(random *rand.Rand, d *definition) bool {
	if d.has(isInstant) {
		return random.IntN(2) == 0
	}
	return random.IntN(3) == 0
}

// someOf draws different names from lots, in which a name may be several times.
func someOf(random *rand.Rand, lots []string, count int) (names []string) {
	for _, name := range shuffled(random, lots) {
		if len(names) < count && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Kinds lists the kinds that the request names or, if it names none, those that [Everything] stands for.
func (r Request) Kinds() (kinds []Kind) {
	if len(r.Faults) == 0 {
		r.Faults = []string{Everything}
	}
	choices, _ := r.choices() // a name that does not fit is for Plan to refuse
	for _, c := range choices {
		if !slices.Contains(kinds, c.Kind) {
			kinds = append(kinds, c.Kind)
		}
	}
	return kinds
}

func (r *Request) takes(name string) bool {
	_, err := r.choice(name)
	return err == nil
}
