// Package model is how a built-in checker describes itself: its name for --model, the histories
// that are its own, the flags that it takes, and what its anomalies mean.
//
// A checker returns a [Model] from its AsModel method, and package builtin lists them.
// The commands and the report know a model only through that list.
package model

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A Model is a value of --model. It needs Name, About and Checker, and the rest may be zero.
type Model struct {
	Name, About string
	// Aliases are what elle-cli and Knossos call it, and Maelstrom is the workload of Maelstrom's that it decides.
	Aliases   []string
	Maelstrom string

	// Checker is the checker as it is without flags.
	Checker checkers.Checker
	// SetUp returns the checker for a history that has no workload to choose one. If it is nil, that is Checker.
	SetUp func(Setting) checkers.Checker
	// Tune applies flags to a checker of this package, whether SetUp or a workload made it. It returns any other as it is.
	Tune func(checkers.Checker, Flags) checkers.Checker
	// Takes says which flags have an effect.
	Takes Takes
	// StartsAt is an initial value that the model has anyway, so that naming it is no error.
	StartsAt history.Value
	// PassesIfVacuous makes a history in which nothing took effect valid, since scripts written for Knossos and Jepsen rely on that.
	PassesIfVacuous bool

	// RefusesKey is set if a :key field has no meaning, so that dropping it would check another history than was meant.
	RefusesKey bool
	// Fields are the unusual fields of operations that it reads, or knows to be without meaning.
	Fields []string

	// OnEvents is set for a model of site events, and DetectEvents reports whether events of these types have something for it.
	OnEvents     bool
	DetectEvents func(seen map[history.EventType]bool) bool

	// Functions are those that its clients call.
	Functions []string
	// Steps are micro-operations that no other model has. The first of them ends the survey, and only this model is asked.
	Steps []string
	// Detect says whether a history is this model's. If it is nil, Functions decide, and a model without any makes no claim.
	// Where a package has several models that are told apart by one argument, the first claims for them all.
	Detect func(*Survey) Claim
	// Fits reports whether a history can be from the Maelstrom workload, so that the log
	// of another test does not choose the model. If it is nil, Functions decide.
	Fits func(*Survey) bool
	// NearestLast makes it lose a tie for the model that is nearest to a history which none fits.
	NearestLast bool

	// Meanings explain the anomaly names that do not explain themselves.
	Meanings []Meaning
	// LendsMeanings lets them explain the same names from any other checker, such as a user's.
	// Leave it unset if they are everyday words, such as "duplicate", that others use in another sense.
	LendsMeanings bool
}
