// Package liveness checks that a cluster keeps running, and comes back once
// its faults are healed.
package liveness

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/ending"
	"github.com/onecopy-harness/onecopy/checkers/internal/trace"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks that no node exits unasked or logs a finding, and that after healing
// every node commits a new write, answers its final reads, and has decided every transaction.
// A node whose files a fault has damaged may refuse. A kind of fault that never struck keeps a run from passing.
type Checker struct {
	// NoProbes is for a workload that has no write to probe with. The rest is still checked.
	NoProbes bool
	// EventsOnly is for site events that do not come from a run. It checks only that transactions are decided.
	EventsOnly bool
}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "liveness" }

type attempt struct {
	node  string
	phase history.Phase
}

// Check implements [checkers.Checker].
func (c Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	if c.EventsOnly {
		return checkEvents(in.Events), nil
	}
	h := in.History
	if h == nil {
		return checkers.Unknownf("there is no history"), nil
	}
	var findings witness.Findings
	lastProbe := map[string]int{}
	failures := map[attempt]int{}
	var healed, worked bool
	faults := newFaultLog()
	var unsettled []int
	cameBack := map[string]bool{}
	for position, op := range h.All() {
		switch {
		case op.IsNemesis() && slices.Contains([]string{history.FExit, history.FLog, history.FAssertion, history.FUnstoppable}, op.F) && faults.excuses(op.Node):
		case op.IsNemesis() && op.F == history.FUnstoppable:
			reportRemark(&findings, "will-not-stop", h, position, op.Node+" did not shut down when it was asked to", " Its log may have its stacks.")
		case op.IsNemesis() && op.F == history.FRace:
			reportRace(&findings, h, position)
		case op.IsNemesis() && op.F == history.FAssertion:
			reportRemark(&findings, "broken-assertion", h, position, "By this time, one of "+op.Node+"'s own assertions had failed", "")
		case op.IsNemesis() && op.F == history.FLog:
			reportRemark(&findings, "log-finding", h, position, op.Node+" logged what its target counts as a finding", "")
		case op.IsNemesis() && op.F == history.FExit:
			reportRemark(&findings, "node-exit", h, position, op.Node+" exited when nobody had killed it", " Its log may say why.")
		case op.IsNemesis() && op.F == history.FUnsettled:
			unsettled = append(unsettled, position)
		case op.IsNemesis() && op.F == history.FEnd:
			healed = true
		case op.IsNemesis():
			faults.add(op)
		case op.Phase == history.PhaseProbe || op.Phase == history.PhaseFinal:
			cameBack[op.Node] = op.Type == history.OK
			if op.Phase == history.PhaseProbe {
				lastProbe[op.Node] = position
			}
			if op.Type == history.Fail || op.Type == history.Info {
				failures[attempt{op.Node, op.Phase}]++
			}
		case op.Phase == history.PhaseMain && op.Type == history.OK:
			worked = true
		}
	}
	probed := 0
	var clientError, empty string
	end := ending.Of(h)
	lastWords := slices.AppendSeq(end.Failures(), maps.Values(lastProbe))
	slices.Sort(lastWords)
	var failed []int
	for _, position := range lastWords {
		switch op := h.At(position); {
		case op.Type == history.OK:
			probed++
		case !healed:
		case clientsFault.MatchString(witness.Text(op.Error)):
			clientError = witness.Text(op.Error)
		case op.Phase == history.PhaseFinal && ending.IsGone(op) && !end.Loses(op):
			empty = op.Node
		case !faults.excuses(op.Node):
			failed = append(failed, position)
		}
	}
	// The others may need a node that is right to be down.
	isWhole := !faults.isShort(cameBack)
	if isWhole {
		for _, position := range unsettled {
			reportRemark(&findings, "unsettled", h, position, "The cluster was still busy when the grace period after healing ended", "")
		}
		for _, position := range failed {
			op := h.At(position)
			reportFailure(&findings, h, position, failures[attempt{op.Node, op.Phase}], ending.IsGone(op) || answered(op))
		}
		if t, _ := trace.Of(in.Events); t != nil {
			checkDecided(t, &findings)
		}
	}
	result := findings.Result(fmt.Sprintf("a new write committed at %s after healing", words.Count(probed, "node")))
	switch {
	case !healed:
		result.Doubt("the run ended before the cluster was healed and probed")
	case !isWhole && len(unsettled)+len(failed) > 0:
		result.Doubt("the cluster did not recover, but it may need %s, whose files a fault had damaged", faults.refusers())
	case !isWhole && in.Events != nil:
		result.Doubt("transactions may be undecided for want of %s, whose files a fault had damaged", faults.refusers())
	case clientError != "":
		result.Doubt("a node could not be tried after healing, because %s", clientError)
	case empty != "":
		result.Doubt("%s had no data for a final read, but no write to that data had been acknowledged", empty)
	case !worked:
		// The probes would be enough for the other checkers to pass.
		result.Doubt("no operation of the workload succeeded, so only the healed cluster was tested")
		result.Vacuous = result.Verdict == checkers.Unknown
	case c.NoProbes:
		result.Summary = "no node exited; the workload has no write to probe with after healing"
	case probed == 0:
		result.Doubt("the history has no write after healing")
	}
	faults.qualify(&result)
	return result, nil
}

// reportRemark adds an anomaly that the harness itself recorded, with what it said.
func reportRemark(findings *witness.Findings, anomalyType string, h *history.History, position int, what, advice string) {
	findings.Add(anomalyType, position, func() checkers.Anomaly {
		remark := h.At(position).Value
		said := strings.TrimSuffix(witness.Text(remark), ".")
		return witness.New(h, []int{position}, []history.Value{remark}, what+": "+said+"."+advice)
	})
}
