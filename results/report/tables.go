package report

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sort"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/readonly"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/results"
)

// A faultRow says what a fault did to the clients.
type faultRow struct {
	results.Fault
	What string
	// Availability is the share of the operations begun during the fault that succeeded, or met an ordinary refusal.
	Availability string
	// Recovery is the time from its end until each node had completed a write begun after that.
	Recovery string
}

func measureFaults(r *results.Results, h *history.History) []faultRow {
	calls := h.Pairing().Calls
	from := func(t time.Duration) int {
		return sort.Search(len(calls), func(i int) bool { return h.At(calls[i].Request()).Time >= int64(t) })
	}
	nodes := map[string]bool{}
	for _, call := range calls[:min(len(calls), 10_000)] {
		nodes[h.At(call.Request()).Node] = true
	}
	ordinary := ordinaryRefusals(r, h)
	rows := make([]faultRow, len(r.Faults))
	for i, f := range r.Faults {
		rows[i] = faultRow{Fault: f, What: f.String(), Availability: "no operations", Recovery: "not healed"}
		end := len(calls)
		if f.Stopped != 0 {
			end = from(f.Stopped)
			next := len(calls)
			startsLater := func(other results.Fault) bool { return other.Started > f.Stopped }
			if j := slices.IndexFunc(r.Faults, startsLater); j >= 0 {
				next = from(r.Faults[j].Started)
			}
			rows[i].Recovery = recovery(h, calls[end:next], f.Stopped, len(nodes), next < len(calls))
		}
		during := calls[min(from(f.Started), end):end]
		succeeded := 0
		for _, call := range during {
			if call.Outcome == history.OK || call.Outcome == history.Fail && ordinary[refusalOf(h.At(call.Position()))] {
				succeeded++
			}
		}
		if len(during) > 0 {
			rows[i].Availability = fmt.Sprintf("%.0f%% of %s", 100*float64(succeeded)/float64(len(during)), words.Number(len(during)))
		}
	}
	return rows
}

// A refusal is a kind of definite failure.
type refusal struct{ function, error string }

func refusalOf(op history.Op) refusal {
	return refusal{op.F, varyingNumber.ReplaceAllString(op.Error.Brief(), "#")}
}

// ordinaryRefusals has those that a node gave while it was known to be healthy: before the
// first fault, or between faults once it had completed a write that began after the last.
func ordinaryRefusals(r *results.Results, h *history.History) map[refusal]bool {
	ordinary := map[refusal]bool{}
	provenAfter := map[string]time.Duration{}
	for _, call := range h.Pairing().Calls {
		op := h.At(call.Position())
		healed, isCalm := lastHealed(r.Faults, time.Duration(h.At(call.Request()).Time), time.Duration(op.Time))
		switch {
		case !isCalm:
		case call.Outcome == history.OK && provenAfter[op.Node] < healed && history.IsWrite(op.F, op.Value):
			provenAfter[op.Node] = healed
		case call.Outcome == history.Fail && provenAfter[op.Node] == healed:
			ordinary[refusalOf(op)] = true
		}
	}
	return ordinary
}

// lastHealed is when the last fault before a stretch ended. isCalm is set if none was in force within it.
func lastHealed(faults []results.Fault, from, to time.Duration) (healed time.Duration, isCalm bool) {
	for _, f := range faults {
		switch {
		case f.Started > to:
			return healed, true
		case f.Stopped == 0 || f.Stopped >= from:
			return 0, false
		}
		healed = max(healed, f.Stopped)
	}
	return healed, true
}

func recovery(h *history.History, after []history.Call, healed time.Duration, nodes int, anotherFault bool) string {
	recovered := map[string]bool{}
	var latest int64
	for _, call := range after {
		op := h.At(call.Position())
		if call.Outcome != history.OK || recovered[op.Node] || !history.IsWrite(op.F, op.Value) || readonly.IsMarked(op) {
			continue
		}
		recovered[op.Node] = true
		latest = max(latest, op.Time)
		if len(recovered) == nodes {
			return words.Duration(time.Duration(latest) - healed)
		}
	}
	if anotherFault {
		return "not before the next fault"
	}
	return "never"
}

type errorRow struct {
	Outcome, Text string
	Count         int
}

// Ports, keys and ids would make every error a kind of its own. Node names and SQL states stay.
var varyingNumber = regexp.MustCompile(`\b\d+(?:[.:]\d+)+\b|\b\d{1,4}\b|\b\d{6,}\b`)

func countErrors(h *history.History) []errorRow {
	const mostShown = 30
	type kind struct {
		outcome history.Type
		error   history.Value
	}
	exact := map[kind]int{}
	for _, call := range h.Pairing().Calls {
		if call.Outcome != history.OK {
			exact[kind{call.Outcome, h.At(call.Position()).Error}]++
		}
	}
	grouped := map[errorRow]int{}
	for k, count := range exact {
		text, isText := k.error.Text()
		if k.error.IsNil() {
			text = "(none given)"
		} else if !isText || len(text) > 300 {
			text = k.error.Brief()
		}
		grouped[errorRow{Outcome: k.outcome.String(), Text: varyingNumber.ReplaceAllString(text, "#")}] += count
	}
	rows := slices.Collect(maps.Keys(grouped))
	for i := range rows {
		rows[i].Count = grouped[rows[i]]
	}
	slices.SortFunc(rows, func(a, b errorRow) int {
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Text+a.Outcome, b.Text+b.Outcome))
	})
	return rows[:min(len(rows), mostShown)]
}
