package results

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Style decorates text for a terminal. It is given each verdict and the text that shows it.
type Style func(verdict checkers.Verdict, text string) string

// Explain gives each checker's verdict and every witness, the earliest first, as plain text. The style may be nil.
func (r *Results) Explain(style Style) string { return r.explain(style, false) }

// Brief is [Results.Explain] for one screen: it has only the earliest witness, and the start of that if it is long.
func (r *Results) Brief(style Style) string { return r.explain(style, true) }

func (r *Results) explain(style Style, brief bool) string {
	if style == nil {
		style = func(_ checkers.Verdict, text string) string { return text }
	}
	var b strings.Builder
	width := 0
	for name := range r.Checkers {
		width = max(width, len(name))
	}
	for _, name := range r.CheckerNames() {
		result := r.Checkers[name]
		verdict := style(result.Verdict, fmt.Sprintf("%-7s", result.Verdict))
		fmt.Fprintf(&b, "%-*s  %s  %s\n", width, name, verdict, printable(result.Gist()))
	}
	violations := r.Violations()
	for i, violation := range violations {
		if brief && i > 0 {
			fmt.Fprintf(&b, "\n%s came later.\n", words.Count(len(violations)-1, "more witness"))
			break
		}
		r.explainViolation(&b, style, violation, brief)
	}
	if notes := r.allNotes(); len(notes) > 0 {
		b.WriteString("\n" + printable(strings.Join(notes, "\n")) + "\n")
	}
	return b.String()
}

// printable keeps the text of a history from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func (r *Results) explainViolation(b *strings.Builder, style Style, v Violation, brief bool) {
	const mostOps, mostSteps = 10, 16
	title := style(checkers.Invalid, printable(v.Checker+": "+v.Type))
	if v.Count > 1 {
		title += fmt.Sprintf(" (the first of %s)", words.Number(v.Count))
	}
	fmt.Fprintf(b, "\n%s\n  %s\n", title, printable(strings.TrimSpace(v.Summary+" "+r.Circumstances(v.Anomaly))))
	ops := make([]string, len(v.Ops))
	for i, op := range v.Ops {
		ops[i] = fmt.Sprintf("  %d: %s", op.Index, op.Text)
		if r.Spec != nil && op.Ended != 0 {
			ops[i] += ", " + words.Stretch(op.Began, op.Ended)
		}
	}
	steps := v.Steps
	if brief {
		ops = shortened(ops, mostOps, "  … and ", "more operation")
		steps = shortened(steps, mostSteps, "… and ", "more step")
	}
	for _, line := range slices.Concat(ops, steps) {
		fmt.Fprintf(b, "  %s\n", printable(line))
	}
}

func shortened(lines []string, most int, lead, noun string) []string {
	if len(lines) <= most+1 {
		return lines
	}
	return append(slices.Clip(lines[:most]), lead+words.Count(len(lines)-most, noun))
}

func (r *Results) allNotes() []string {
	var notes []string
	noteLevels := func(label string, levels []string) {
		if len(levels) > 0 {
			notes = append(notes, label+": "+strings.Join(levels, ", "))
		}
	}
	for _, name := range r.CheckerNames() {
		result := r.Checkers[name]
		if levels := result.Levels; levels != nil && len(levels.Breaks)+len(levels.Undecided) > 0 {
			noteLevels("Meets", levels.Meets)
			noteLevels("Breaks", levels.Breaks)
			noteLevels("Not decided", levels.Undecided)
		}
		notes = append(notes, result.Notes...)
	}
	notes = append(notes, r.insideNotes()...)
	return append(notes, r.Notes...)
}
