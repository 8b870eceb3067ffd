// Package ledger counts what the runs of a search reached, so that a quiet search can be told from a weak one.
package ledger

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

// A Ledger adds up runs.
type Ledger struct {
	entries map[key]*results.Reach
	runs    int
}

type key struct {
	section results.Section
	name    string
}

// New returns a ledger that will list the given things even if no run reaches them.
func New(workloads []string, kinds []nemesis.Kind, milestones []string) *Ledger {
	l := &Ledger{entries: map[key]*results.Reach{}}
	for _, name := range workloads {
		l.entry(results.OfWorkloads, name)
	}
	for i, kind := range kinds {
		l.entry(results.OfFaults, string(kind))
		for _, other := range kinds[i+1:] {
			l.entry(results.OfPairs, pairOf(kind, other))
		}
	}
	for _, name := range milestones {
		l.entry(results.OfEvents, name)
	}
	return l
}

func (l *Ledger) entry(section results.Section, name string) *results.Reach {
	k := key{section, name}
	if l.entries[k] == nil {
		l.entries[k] = &results.Reach{Section: section, Name: name}
	}
	return l.entries[k]
}

func (l *Ledger) count(section results.Section, name string, times, operations int) {
	e := l.entry(section, name)
	if e.Times == 0 && times > 0 {
		e.FirstRun = l.runs
	}
	e.Times += times
	e.Operations += operations
}

func pairOf(a, b nemesis.Kind) string { return string(min(a, b) + " + " + max(a, b)) }

// Add counts a run, given its history and how many lines of each kind its nodes logged.
func (l *Ledger) Add(r *results.Results, h *history.History, logged map[string]int) {
	l.runs++
	l.count(results.OfWorkloads, r.Spec.Workload, 1, r.Stats.OK)
	for name, times := range r.Reached {
		l.count(results.OfEvents, name, times, 0)
	}
	for kind, times := range logged {
		l.count(results.OfLines, kind, times, 0)
	}
	if r.Coverage != nil {
		for _, path := range r.Coverage.Recovery {
			l.count(results.OfRecovery, path.File+": "+path.Function, path.Times, 0)
		}
	}
	if h != nil {
		l.addElections(h)
		l.addFaults(r, h)
	}
}

// addElections counts the changes of leader that the harness saw. It misses one that is undone before it looks again.
func (l *Ledger) addElections(h *history.History) {
	leaders := 0
	for _, op := range h.All() {
		if op.IsNemesis() && op.F == history.FLeader {
			leaders++
		}
	}
	if leaders > 0 {
		l.count(results.OfEvents, "change of leader", leaders-1, 0)
	}
}

// addFaults leaves out any that touched nothing. Two make a pair if the second started during the first, or in the recovery from it.
func (l *Ledger) addFaults(r *results.Results, h *history.History) {
	const recovery = time.Second
	struck := slices.DeleteFunc(slices.Clone(r.Faults), func(f results.Fault) bool { return f.Futile })
	for i, f := range struck {
		end := cmp.Or(f.Stopped, time.Duration(h.At(h.Len()-1).Time))
		l.count(results.OfFaults, string(f.Kind), 1, successesWithin(h, f.Started, end))
		l.count(results.OfShapes, f.Shape, 1, 0)
		for _, later := range struck[i+1:] {
			if later.Kind != f.Kind && later.Started <= end+recovery {
				l.count(results.OfPairs, pairOf(f.Kind, later.Kind), 1, 0)
			}
		}
	}
}

// successesWithin counts the operations that both began and succeeded in a stretch of time.
func successesWithin(h *history.History, from, to time.Duration) (count int) {
	calls := h.Pairing().Calls
	began := func(call history.Call) time.Duration { return time.Duration(h.At(call.Request()).Time) }
	first := sort.Search(len(calls), func(i int) bool { return began(calls[i]) >= from })
	for _, call := range calls[first:] {
		if began(call) > to {
			break
		}
		if call.Outcome == history.OK && time.Duration(h.At(call.Position()).Time) <= to {
			count++
		}
	}
	return count
}

// Entries are in order of their section, and then of their name.
func (l *Ledger) Entries() (all []results.Reach) {
	for _, e := range l.entries {
		all = append(all, *e)
	}
	slices.SortFunc(all, func(a, b results.Reach) int {
		return cmp.Or(cmp.Compare(a.Section, b.Section), cmp.Compare(a.Name, b.Name))
	})
	return all
}
