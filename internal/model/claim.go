package model

import "slices"

// A Claim is a model's answer to whether a history is its own. The zero value says no.
type Claim struct {
	Strength Strength
	// Models names the model, or several if the claim is only Possible. If it is empty, that is the claimant.
	Models []string
	// Why is the reason, as the end of a sentence.
	Why string
}

// A Strength ranks claims. The strongest wins, wherever its model is in the list, and a tie is left to the user.
type Strength int

const (
	// Possible is for a history that shows too little, such as one of reads alone. It never wins.
	Possible Strength = iota + 1
	// Usual is for the model that such operations are normally checked as.
	Usual
	// Distinctive is for values that set a history apart from the usual model of its functions.
	Distinctive
)

// Strongest asks each model about a history, and merges the strongest claims. It names no model if none made any.
func Strongest(s *Survey, models []Model) Claim {
	var best Claim
	for _, m := range models {
		switch claim := m.claim(s); {
		case claim.Strength > best.Strength:
			best = claim
		case claim.Strength == best.Strength && claim.Strength != 0:
			best.Models = slices.Concat(best.Models, claim.Models)
		}
	}
	return best
}

func (m Model) claim(s *Survey) Claim {
	var claim Claim
	switch {
	case s.Step != "" && !slices.Contains(m.Steps, s.Step):
		// The survey was cut short, so the history may call more than it shows.
	case m.Detect != nil:
		claim = m.Detect(s)
	default:
		claim = s.ClaimByFunctions(m.Functions)
	}
	if len(claim.Models) == 0 {
		claim.Models = []string{m.Name}
	}
	return claim
}

// ClaimByFunctions claims a history that calls only the given functions. Nearly every model has read, so that alone is not enough.
func (s *Survey) ClaimByFunctions(functions []string) Claim {
	if !s.CallsOnly(functions...) || s.CallsOnly("read") {
		return Claim{}
	}
	return Claim{Strength: Usual, Why: "its clients call " + s.FunctionList()}
}

// IsNamedBy reports whether a history's surroundings name the model's Maelstrom workload, and the history fits that.
func (m Model) IsNamedBy(s *Survey) bool {
	switch {
	case m.Maelstrom == "" || m.Maelstrom != s.Workload:
		return false
	case m.Fits != nil:
		return m.Fits(s)
	}
	return s.CallsOnly(m.Functions...)
}
