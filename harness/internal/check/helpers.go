package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/history"
)

var (
	// upkeepWords are in the names of functions that look after a test or a server, and leave the data as it is.
	upkeepWords = strings.Fields(`analyze await backup barrier capture checkpoint compact connect debug defrag defragment disconnect
		flush fsync gc health heartbeat metrics noop pause ping reconnect refresh sleep stats status sync teardown trace vacuum wait warmup`)
	// dataWords outweigh them, as in flush-all or delete-backup.
	dataWords = strings.Fields(`add all append cas clear commit db dec delete dequeue drop enqueue get inc insert poll pop push put read
		remove reset restore send set transfer truncate txn update write`)
)

// A usage is how a history uses one function.
type usage struct {
	// onlyAnnounced is set if all its lines are info lines without a value, which is how a test logs an event.
	onlyAnnounced bool
	hasSteps      bool
}

// findHelpers returns the functions that are plainly no part of the workload. Setting any other aside could raise a false alarm.
func findHelpers(h *history.History) (helpers []string) {
	functions, usages := usagesOf(h)
	for _, function := range functions {
		parts := strings.FieldsFunc(strings.ToLower(function), func(r rune) bool { return r < 'a' || r > 'z' })
		isAmong := func(list []string) bool {
			return slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(list, part) })
		}
		if u := usages[function]; !u.hasSteps && !isAmong(dataWords) && (u.onlyAnnounced || isAmong(upkeepWords)) {
			helpers = append(helpers, function)
		}
	}
	if len(helpers) == len(functions) {
		return nil
	}
	return helpers
}

// usagesOf also lists the clients' functions in order of appearance.
func usagesOf(h *history.History) (functions []string, usages map[string]*usage) {
	usages = map[string]*usage{}
	for _, op := range h.All() {
		if op.IsNemesis() {
			continue
		}
		u := usages[op.F]
		if u == nil {
			u = &usage{onlyAnnounced: true}
			usages[op.F] = u
			functions = append(functions, op.F)
		}
		u.onlyAnnounced = u.onlyAnnounced && op.Type == history.Info && op.Value.IsNil()
		if op.Type == history.Invoke && !u.hasSteps {
			steps, _ := history.AppendMops(nil, op.Value) // what is not a transaction has none
			u.hasSteps = len(steps) > 0
		}
	}
	return functions, usages
}

// setAside gives the operations of some functions to the nemesis, which no model looks at. They keep their positions.
func (in *Input) setAside(functions []string) error {
	if in.History == nil {
		return &history.InputError{File: in.Path, Cause: "--set-aside needs a history of operations, but these are site events"}
	}
	found := map[string]bool{}
	in.History = in.History.Edited(func(_ int, op *history.Op) {
		if !op.IsNemesis() && slices.Contains(functions, op.F) {
			found[op.F] = true
			op.Process = history.Nemesis()
			op.F = "set-aside"
		}
	})
	in.notes = slices.Clone(in.notes)
	for _, function := range functions {
		note := "The operations of %s were set aside, as having no effect on the data."
		if !found[function] {
			note = "No client calls %s, so there was nothing to set aside."
		}
		in.notes = append(in.notes, fmt.Sprintf(note, history.Keyword(function).Brief()))
	}
	return nil
}
