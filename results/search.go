package results

import (
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// SearchFile is in the folder of a search, beside its [ReportFile] and a run folder for each seed that was not valid.
const SearchFile = "search.json"

// A Search is search.json: what a search found, and what it reached.
type Search struct {
	Format int    `json:"format"`
	Title  string `json:"title"`
	// Verdict is the worst of the runs', but for their known symptoms, or unknown if there was no run.
	Verdict   checkers.Verdict `json:"verdict"`
	FirstSeed uint64           `json:"first_seed"`
	// Runs counts the seeds that were checked, and Operations their successful operations.
	Runs       int `json:"runs"`
	Operations int `json:"operations"`
	// Starved counts the runs in which too little succeeded to test anything. They make the search unknown only if they are half of all.
	Starved int `json:"starved,omitempty"`
	// Known counts the runs that had no violation but known ones.
	Known int `json:"known,omitempty"`
	// Worked is the part of Elapsed in which a workload ran in containers.
	Elapsed time.Duration `json:"elapsed_ns"`
	Worked  time.Duration `json:"worked_ns,omitempty"`
	// Failures are the seeds that had a new violation, were undecided or broke, in the order in which that came to light.
	Failures []Failure `json:"failures,omitempty"`
	// Symptoms groups the violations, in the same order. A run counts under each of its own.
	Symptoms []Symptom `json:"symptoms,omitempty"`
	Ledger   []Reach   `json:"ledger"`
	// Coverage is over all runs, if the build had cover.
	Coverage *Coverage `json:"coverage,omitempty"`

	// Worst is a run with the search's verdict: the shortest with the first new symptom, if there is one. Dir is the search's folder.
	Worst *Results `json:"-"`
	Dir   string   `json:"-"`
}

// A Failure is a seed of a search that did not pass.
type Failure struct {
	Seed uint64 `json:"seed"`
	// Verdict is empty if the seed broke before anything could be checked.
	Verdict checkers.Verdict `json:"verdict,omitempty"`
	// After is how far into the search it was known.
	After    time.Duration `json:"after_ns"`
	Headline string        `json:"headline"`
	Command  string        `json:"command,omitempty"`
	// Folder is the name of its run folder, if it has one.
	Folder string `json:"folder,omitempty"`
}

// A Symptom is one way in which runs have failed.
type Symptom struct {
	// Name is the type of anomaly. For one that many defects share, such as log-finding, a colon and some words follow.
	Name    string `json:"name"`
	IsKnown bool   `json:"known,omitempty"`
	Runs    int    `json:"runs"`
	// First is how far into the search it first showed.
	First time.Duration `json:"first_ns"`
	// Shortest is the run in which it showed soonest, and Run has that run's results. A search keeps the folders of only those.
	Shortest Failure  `json:"shortest"`
	Run      *Results `json:"-"`
}

// A Reach is a line of a search's ledger: one thing that its runs did or, if Times is 0, could have done.
type Reach struct {
	Section Section `json:"section"`
	Name    string  `json:"name"`
	Times   int     `json:"times"`
	// Operations counts those that succeeded in a workload, or wholly under a kind of fault.
	Operations int `json:"operations,omitempty"`
	// FirstRun says which run was the first to get there, counted from 1.
	FirstRun int `json:"first_run,omitempty"`
}

// A Section is a kind of [Reach].
type Section string

// The sections. Events are changes of leader, and the target's own moments, milestones and assertions.
// Recovery has the functions of [Coverage.Recovery].
const (
	OfWorkloads Section = "workload"
	OfFaults    Section = "fault"
	OfShapes    Section = "shape"
	OfPairs     Section = "pair"
	OfEvents    Section = "event"
	OfLines     Section = "line"
	OfRecovery  Section = "recovery"
)

// Headline gives the verdict, and what it rests on.
func (s *Search) Headline() string {
	text := s.ofRuns()
	if s.Known > 0 {
		text += " Only known symptoms showed in " + words.Count(s.Known, "run") + "."
	}
	broken := slices.DeleteFunc(slices.Clone(s.Failures), func(f Failure) bool { return f.Verdict != "" })
	if len(broken) > 0 {
		text += " " + words.Count(len(broken), "more seed") + " broke before anything could be checked."
	}
	return text
}

func (s *Search) ofRuns() string {
	effort := fmt.Sprintf("%s with %s, in %s", words.Count(s.Runs, "run"), words.Count(s.Operations, "successful operation"), s.Elapsed.Round(time.Second))
	failed := slices.DeleteFunc(slices.Clone(s.Failures), func(f Failure) bool { return f.Verdict != s.Verdict })
	none := "no violation"
	if s.Known > 0 {
		none = "no new violation"
	}
	switch {
	case s.Runs == 0:
		return "Unknown: the search ended before any run had been checked."
	case s.Verdict == checkers.Valid && s.Starved > 0:
		return fmt.Sprintf("Valid: %s in %s. In %d of them, too little succeeded to test anything.", none, effort, s.Starved)
	case s.Verdict == checkers.Valid:
		return "Valid: " + none + " in " + effort + "."
	case s.Verdict == checkers.Invalid:
		return fmt.Sprintf("Invalid: a violation in %d of %s; the first was known after %s.", len(failed), effort, failed[0].After.Round(time.Second))
	case len(failed) == 0:
		return fmt.Sprintf("Unknown: %s, but known ones cut short half or more of %s.", none, effort)
	}
	return fmt.Sprintf("Unknown: %s, but no decision in %d of %s.", none, len(failed), effort)
}

// Unreached names what the ledger has in some sections that no run got to.
func (s *Search) Unreached(sections ...Section) (names []string) {
	for _, reach := range s.Ledger {
		if reach.Times == 0 && slices.Contains(sections, reach.Section) {
			names = append(names, reach.Name)
		}
	}
	return names
}
