package report

import (
	"bufio"
	"cmp"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
)

// A story is what the nodes logged around a witness, merged by time with the faults, the changes of leader and the witness itself.
type story struct {
	From, To time.Duration
	Entries  []entry
	// Omitted counts the lines of the commonest kinds, for which there was no room.
	Omitted int
}

type entry struct {
	At         time.Duration
	Node, Text string
	// Class is empty for an ordinary line of a log.
	Class string
}

const (
	leadIn, leadOut = 3 * time.Second, 500 * time.Millisecond
	mostLines       = 300
	mostOfAKind     = 3
)

// newStory returns nil for a run whose logs cannot be tied to its clock.
func newStory(anomaly checkers.Anomaly, r *results.Results, h *history.History, folder results.Folder) *story {
	if r.Began.IsZero() || anomaly.Time == 0 {
		return nil
	}
	s := &story{From: stretchStart(anomaly, r), To: anomaly.Time + leadOut}
	var lines []entry
	for _, node := range slices.Sorted(maps.Keys(r.Addresses)) {
		lines = append(lines, s.readLog(folder.Path(results.NodesDir, node, results.LogFile), node, r.Began)...)
	}
	s.Entries = rarest(lines)
	s.Omitted = len(lines) - len(s.Entries)
	for i := range s.Entries {
		s.Entries[i].Text = nameAddresses(s.Entries[i].Text, r.Addresses)
	}
	s.addEvents(anomaly, r, h)
	slices.SortStableFunc(s.Entries, func(a, b entry) int { return cmp.Compare(a.At, b.At) })
	return s
}

// stretchStart goes back to the start of any fault that was in force shortly before the witness. For a cluster
// that is stuck the witness comes a grace period late, so it goes back to the last fault.
func stretchStart(anomaly checkers.Anomaly, r *results.Results) time.Duration {
	first := anomaly.Time
	for _, op := range anomaly.Ops {
		first = min(first, cmp.Or(op.Began, first))
	}
	var lastEnd time.Duration
	for _, f := range r.Faults {
		lastEnd = max(lastEnd, cmp.Or(f.Stopped, first))
	}
	first = min(first, cmp.Or(lastEnd, first)) - leadIn
	start := first
	for _, f := range r.Faults {
		if f.Stopped == 0 || f.Stopped > first {
			start = min(start, f.Started)
		}
	}
	return max(0, start)
}

func (s *story) covers(at time.Duration) bool { return s.From <= at && at <= s.To }

// readLog takes the engine's stamp from each line, which a clock fault does not move.
func (s *story) readLog(path, node string, began time.Time) (lines []entry) {
	file, err := os.Open(path)
	if err != nil {
		return nil // the list of files shows what there is
	}
	defer file.Close()
	for reader := bufio.NewReader(file); err == nil; {
		var line string
		line, err = reader.ReadString('\n')
		stamp, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		logged, stampErr := time.Parse(time.RFC3339Nano, stamp)
		if stampErr == nil && text != "" && s.covers(logged.Sub(began)) {
			lines = append(lines, entry{At: logged.Sub(began), Node: node, Text: fmt.Sprintf("%.600s", text)})
		}
	}
	return lines
}

var (
	wordWithDigit = regexp.MustCompile(`\w*\d\w*`)
	trouble       = regexp.MustCompile(`(?i)\b(panic|fatal|error|err|warn|warning|wrn|exception|failed|corrupt\w*)\b`)
	address       = regexp.MustCompile(`\b\d+\.\d+\.\d+\.\d+\b(:\d+)?`)
)

// rarest keeps each node's first line of every kind, then its second and third, for as long as there is room. It marks those that speak of trouble.
func rarest(lines []entry) (kept []entry) {
	type kind struct{ node, words string }
	seen := map[kind]int{}
	repeats := make([]int, len(lines))
	order := make([]int, len(lines))
	for i, line := range lines {
		k := kind{line.Node, fmt.Sprintf("%.160s", wordWithDigit.ReplaceAllString(line.Text, ""))}
		repeats[i] = seen[k]
		seen[k]++
		order[i] = i
	}
	order = slices.DeleteFunc(order, func(i int) bool { return repeats[i] >= mostOfAKind })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Or(repeats[a]-repeats[b], cmp.Compare(lines[b].At, lines[a].At)) })
	for _, i := range slices.Sorted(slices.Values(order[:min(len(order), mostLines)])) {
		if trouble.MatchString(lines[i].Text) {
			lines[i].Class = "trouble"
		}
		kept = append(kept, lines[i])
	}
	return kept
}

func nameAddresses(text string, addresses map[string]string) string {
	return address.ReplaceAllStringFunc(text, func(found string) string {
		host, _, _ := strings.Cut(found, ":")
		for node, known := range addresses {
			if known == host {
				return found + " (" + node + ")"
			}
		}
		return found
	})
}

func (s *story) addEvents(anomaly checkers.Anomaly, r *results.Results, h *history.History) {
	const mostOps = 16
	add := func(at time.Duration, class, node, format string, args ...any) {
		if at != 0 && s.covers(at) {
			s.Entries = append(s.Entries, entry{at, node, fmt.Sprintf(format, args...), class})
		}
	}
	for _, f := range r.Faults {
		add(f.Started, "event", "", "Fault %d begins: %s", f.Number, f.Fault)
		add(f.Stopped, "event", "", "Fault %d has ended: %s", f.Number, f.Fault)
	}
	for _, op := range h.All() {
		if op.IsNemesis() && op.F == history.FLeader {
			add(time.Duration(op.Time), "event", op.Node, "%s is found to lead", op.Node)
		}
	}
	for _, op := range anomaly.Ops[:min(len(anomaly.Ops), mostOps)] {
		add(op.Ended, "shown", op.Node, "Operation %d: %s", op.Index, op.Text)
	}
}
