package liveness

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
)

// raceAccess matches the head of one of a report's two stacks, up to the place of its top frame.
var raceAccess = regexp.MustCompile(`(?mi)^(?:previous )?((?:atomic )?(?:read|write)) at .*\n\s+.*\n\s+(\S+)`)

// reportRace has the two accesses in its summary, and the whole report with their stacks as its steps.
func reportRace(findings *witness.Findings, h *history.History, position int) {
	findings.Add("data-race", position, func() checkers.Anomaly {
		op := h.At(position)
		report, _ := op.Value.Text()
		var accesses []string
		for _, match := range raceAccess.FindAllStringSubmatch(report, 2) {
			accesses = append(accesses, fmt.Sprintf("a %s at %s", strings.ToLower(match[1]), match[2]))
		}
		summary := "The race detector found a data race in " + op.Node
		if len(accesses) == 2 {
			summary += ", between " + accesses[0] + " and " + accesses[1]
		}
		anomaly := witness.New(h, []int{position}, nil, summary+".")
		anomaly.Steps = stacksOf(report)
		return anomaly
	})
}

// stacksOf makes a step of each stack, with a line for each frame.
func stacksOf(report string) (steps []string) {
	report = strings.TrimPrefix(report, "WARNING: DATA RACE\n")
	for stack := range strings.SplitSeq(report, "\n\n") {
		steps = append(steps, strings.ReplaceAll(strings.TrimSpace(stack), "\n      ", " "))
	}
	return steps
}
