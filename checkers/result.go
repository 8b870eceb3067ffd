package checkers

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/history"
)

// A Verdict is a checker's answer.
type Verdict string

// The three verdicts.
const (
	// Valid means that the checker looked, and the property holds.
	Valid Verdict = "valid"
	// Invalid means that the property is broken. The result has a witness.
	Invalid Verdict = "invalid"
	// Unknown means that the checker could not tell. The result has a reason.
	Unknown Verdict = "unknown"
)

// Worst combines verdicts: Invalid outranks Unknown, which outranks Valid.
// With no verdict to combine it is Unknown.
func Worst(verdicts ...Verdict) Verdict {
	switch {
	case slices.Contains(verdicts, Invalid):
		return Invalid
	case len(verdicts) == 0 || slices.ContainsFunc(verdicts, func(v Verdict) bool { return v != Valid }):
		return Unknown
	}
	return Valid
}

// A Result is a verdict and the grounds for it.
type Result struct {
	Verdict Verdict `json:"verdict"`
	// AnomalyTypes lists the Type of each of Anomalies.
	AnomalyTypes []string `json:"anomaly_types"`
	// Summary says in a sentence what was checked.
	Summary string `json:"summary,omitempty"`
	// Reason says why the verdict is Unknown.
	Reason string `json:"reason,omitempty"`
	// Anomalies has one witness for each type of violation.
	Anomalies []Anomaly `json:"anomalies,omitempty"`
	// Notes are limits of the check, and findings that are not violations.
	Notes []string `json:"notes,omitempty"`

	// Levels is set by the isolation checker.
	Levels *Levels `json:"levels,omitempty"`
	// Proven is set on a pass at a level that has certificates. It is true if
	// one was found and replayed.
	Proven *bool `json:"proven,omitempty"`
	// InDoubt is set by the atomic-commit checker.
	InDoubt *InDoubt `json:"in_doubt,omitempty"`

	// Vacuous is set with Unknown when nothing took effect, so that the property
	// holds by definition but nothing was tested.
	Vacuous bool `json:"-"`
	// Attachments are files to save beside the result.
	Attachments []Attachment `json:"-"`
}

// Gist says in a few words what the checker found.
func (r Result) Gist() string {
	if r.Proven != nil && *r.Proven {
		return r.Summary + ", and proven"
	}
	return cmp.Or(strings.Join(r.AnomalyTypes, ", "), r.Reason, r.Summary)
}

// Levels says where a history stands among the consistency models.
type Levels struct {
	Checked   []string `json:"checked"`
	Meets     []string `json:"meets"`
	Breaks    []string `json:"breaks"`
	Undecided []string `json:"undecided,omitempty"`
	// MissingOrders has "realtime" or "session" if the history cannot supply that order.
	MissingOrders []string `json:"missing_orders,omitempty"`
}

// InDoubt measures how long sites that had voted yes waited for the decision,
// each by its own clock.
type InDoubt struct {
	Count   int           `json:"count"`
	Median  time.Duration `json:"median_ns"`
	P99     time.Duration `json:"p99_ns"`
	Longest time.Duration `json:"longest_ns"`
	// LongestSite and LongestTxn name the longest wait.
	LongestSite string `json:"longest_site"`
	LongestTxn  string `json:"longest_txn"`
}

// An Attachment is a file that a checker offers, such as a certificate.
type Attachment struct {
	Name  string
	Write func(io.Writer) error
}

// An Anomaly is a violation, told so that a person can follow it.
type Anomaly struct {
	Type    string `json:"type"`
	Summary string `json:"summary"`
	// Meaning explains Type in the report, as the rule that was broken. Built-in checkers leave it
	// empty, since their [Model] has it. Without it, a well-known name such as G1a has its usual meaning.
	Meaning string `json:"meaning,omitempty"`
	// Steps are sentences. Leading spaces nest a step under the one before.
	Steps []string `json:"steps,omitempty"`
	// Count is how many violations of this type were seen. Searches stop at one.
	Count int `json:"count"`
	// Time is about when it happened, on the history's clock. The harness fills it in.
	Time time.Duration `json:"time_ns,omitempty"`
	// Node is where it showed, if that is known. The harness fills it in.
	Node string `json:"node,omitempty"`
	// Ops are the operations involved.
	Ops []OpRef `json:"ops,omitempty"`
	// Cycle is a cycle of dependencies among Ops.
	Cycle []Edge `json:"cycle,omitempty"`
	// Events are the site events involved, in an order that keeps happened-before.
	Events []EventRef `json:"events,omitempty"`
	// Log is what Ops say of the offsets involved.
	Log *LogExcerpt `json:"log,omitempty"`
}

// A LogExcerpt is a few offsets of one key's log, as some operations have them.
type LogExcerpt struct {
	Key string `json:"key"`
	// Entries are in the order of the history, and within an operation in the order of its answer.
	Entries []LogEntry `json:"entries"`
}

// A LogEntry is a message at an offset, in the operation at a position of the history.
type LogEntry struct {
	Position int     `json:"position"`
	Offset   int64   `json:"offset"`
	Message  string  `json:"message"`
	Role     LogRole `json:"role"`
}

// A LogRole is the part that a [LogEntry] has in an anomaly.
type LogRole string

// An operation has a message, has one that breaks the rule, or lacks one that it should have.
const (
	LogPresent   LogRole = "present"
	LogOffending LogRole = "offending"
	LogMissing   LogRole = "missing"
)

// An OpRef points at an operation of the history.
type OpRef struct {
	// Position counts lines of the history from 0; Index is what the line calls itself.
	Position int    `json:"position"`
	Index    int64  `json:"index"`
	Text     string `json:"text"`
	// Began and Ended are on the history's clock, and Node is where it ran. The harness fills them in.
	Began time.Duration `json:"began_ns,omitempty"`
	Ended time.Duration `json:"ended_ns,omitempty"`
	Node  string        `json:"node,omitempty"`
}

// RefOp returns a reference to the operation at a position.
func RefOp(h *history.History, position int) OpRef {
	op := h.At(position)
	text := op.Type.String()
	if op.F != "" && op.F != "txn" {
		text += " " + op.F
	}
	text += " " + op.Value.Brief()
	if !op.Process.IsNil() {
		text += ", process " + op.Process.Brief()
	}
	if op.Node != "" {
		text += " on " + op.Node
	}
	return OpRef{Position: position, Index: op.Index, Text: text}
}

// An Edge says that one transaction must precede another.
type Edge struct {
	// From and To are positions in the history.
	From int `json:"from"`
	To   int `json:"to"`
	// Kind is ww, wr, rw, process or realtime.
	Kind string `json:"kind"`
	Key  string `json:"key,omitempty"`
	// FromMop and ToMop number the micro-operations that conflict, from 0, or are -1.
	FromMop int `json:"from_mop"`
	ToMop   int `json:"to_mop"`
}

// An EventRef is a site event that a witness shows.
type EventRef struct {
	Site  string            `json:"site"`
	Seq   int64             `json:"seq,omitempty"`
	Type  history.EventType `json:"type"`
	Msg   string            `json:"msg,omitempty"`
	Value string            `json:"value,omitempty"`
	// Label is a few words that say what happened.
	Label string `json:"label"`
	// Offending marks the events that break the rule. The rest are context.
	Offending bool `json:"offending,omitempty"`
}

// Unknownf returns an Unknown result with a reason.
func Unknownf(format string, args ...any) Result {
	return Result{Verdict: Unknown, AnomalyTypes: []string{}, Reason: fmt.Sprintf(format, args...)}
}

// NothingCommitted returns the result for a history in which no operation was ok.
func NothingCommitted() Result { return vacuous("no operation succeeded") }

// NothingRead returns the result for a history whose model is tested by reads, and in which none was ok.
func NothingRead() Result { return vacuous("no read succeeded") }

func vacuous(why string) Result {
	result := Unknownf("%s, so nothing was tested", why)
	result.Vacuous = true
	return result
}

// Doubt turns a Valid result into an Unknown one with a reason. A violation
// that was found stands, however incomplete the check.
func (r *Result) Doubt(format string, args ...any) {
	if r.Verdict == Valid {
		r.Verdict = Unknown
		r.Reason = fmt.Sprintf(format, args...)
	}
}
