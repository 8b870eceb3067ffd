package nemesis

import (
	"cmp"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/chance"
)

// A swarm plan is for looking for a bug that nobody knows, so it assumes as little as it can. As in Groce et al.'s swarm
// testing, each seed leaves most features out: faults that are all present at once get in each other's way, and few of
// any one kind fit in a run.

// Few draws the names of a few of the faults that the cluster can take, for one seed of a search: one to three that force a
// recovery, some of an operator's, and one to three of the rest. An upgrade is among them whenever it is possible, since somebody has provided an image for it.
//
// A search has time for few seeds, so the faults are spread evenly over turns that are in a row.
func (r Request) Few(turn uint64) []string {
	var forcing, others []lot
	var chosen []string
	for _, d := range r.definitions() {
		name := string(d.Kind)
		switch {
		case d.has(damages) || !r.takes(name):
		case d.has(rolls):
			chosen = append(chosen, name)
		case d.has(isOperators):
			if chance.Evenly(name, turn) < operatorsShare(d) {
				chosen = append(chosen, name)
			}
		case d.has(cutsLinks):
			// It is the only fault that leaves both sides running, where several stop a node.
			forcing = append(forcing, lot{name, 3})
		case d.has(forcesRecovery):
			forcing = append(forcing, lot{name, 1})
		case d.has(stops):
			// A shutdown runs code that no other fault does.
			others = append(others, lot{name, 3})
		case d.has(slowsDown):
			others = append(others, lot{name, 2})
		default:
			others = append(others, lot{name, 1})
		}
		if atDisk := name + ":" + anyDiskMoment; d.has(aimsAtDisk) && r.takes(atDisk) {
			forcing = append(forcing, lot{atDisk, 1})
		}
	}
	return slices.Concat(someOf(forcing, turn), someOf(others, turn), chosen)
}

// operatorsShare gives each of an operator's faults a draw of its own. What one leaves behind, such as a rewritten file
// or a new member, often does no harm until other faults meet it, so a short search needs each beside each of those.
func operatorsShare(d *definition) float64 {
	if d.has(isInstant) {
		return 1.0 / 2
	}
	return 1.0 / 3
}

// A lot is a fault's name, and how likely it is beside the others of its group.
type lot struct {
	name   string
	weight float64
}

// someOf draws one to three names, and usually two.
func someOf(lots []lot, turn uint64) (names []string) {
	// Any fault can hide a bug, so even the likeliest is left out at times.
	const usual, most, greatestShare = 2, 3, 0.75
	total := 0.0
	for _, l := range lots {
		total += l.weight
	}
	// A lot has won if its rank is under 1.
	rank := func(l lot) float64 { return chance.Evenly(l.name, turn) / min(greatestShare, usual*l.weight/total) }
	ranked := slices.SortedFunc(slices.Values(lots), func(a, b lot) int { return cmp.Compare(rank(a), rank(b)) })
	for i, l := range ranked {
		if i == 0 || i < most && rank(l) < 1 {
			names = append(names, l.name)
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
