package model

import "github.com/onecopy-harness/onecopy/history"

// Flags are those of "onecopy check" that change a checker.
type Flags struct {
	Fast          bool
	MemoryLimit   uint64
	InitialValue  history.Value
	BankTotal     *int64
	AllowNegative bool
	Delivery      string
}

// Takes says which flags a model has a use for. The user is told of one that was given in vain.
type Takes struct {
	// Levels is --consistency-models, and LoggedLevels lets the test's log stand in for that flag.
	Levels, LoggedLevels         bool
	Fast, InitialValue, Delivery bool
	// BankFlags are --bank-total and --allow-negative-balances.
	BankFlags bool
}

// A Setting is what a workload would know of its own history, and a bare history must be told.
type Setting struct {
	// Levels are the names of the isolation levels to meet. The isolation checker imports this package, so its type cannot be used.
	Levels []string
	// RealTime is set if one of them keeps real time, as the default does.
	RealTime bool
	// MarksFinalReads is set if a lack of final reads shows that the test was cut short.
	MarksFinalReads bool
	// IsText is set for a log or a history.txt, whose operations have no fields.
	IsText bool
}
