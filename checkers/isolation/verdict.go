package isolation

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/isolation/certificate"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

func (s *levelSolver) verdict(ctx context.Context) checkers.Result {
	var findings checkers.Findings
	var names, open []string
	for _, r := range s.wanted {
		if name := string(s.withoutMissingOrders(r).level); !slices.Contains(names, name) {
			names = append(names, name)
		}
		switch d := s.of(r.rule); d.status {
		case broken:
			s.explain(ctx, &findings, r.rule, d)
		case undecided:
			open = append(open, string(r.level))
		case met:
		}
	}
	result := findings.Result(fmt.Sprintf("%s on %s, checked for %s",
		words.Count(len(s.finished), "committed transaction"), words.Count(s.keyCount(), "key"), words.And(names)))
	for _, direct := range s.direct {
		if i := slices.Index(result.AnomalyTypes, direct.anomalyType); i >= 0 {
			result.Anomalies[i].Count = direct.count
		}
	}
	if len(open) > 0 && s.table != nil {
		result.Doubt("time ran out before %s was decided. Every row is explained by some insert, but the scans "+
			"missed too many rows to compare them all with what their transactions had seen", words.And(open))
	} else if len(open) > 0 {
		result.Doubt("time ran out before %s was decided. Every read is explained by some write, "+
			"and the known dependencies have no cycle; the order of the remaining writes is still open", words.And(open))
	}
	return result
}

// explain adds a witness for each type of anomaly that breaks a level.
func (g *graph) explain(ctx context.Context, findings *checkers.Findings, r rule, d decision) {
	explained := false
	add := func(anomaly checkers.Anomaly) {
		explained = true
		if !findings.Has(anomaly.Type) {
			findings.Add(anomaly.Type, func() checkers.Anomaly { return anomaly })
		}
	}
	for _, direct := range g.direct {
		if r.forbids(direct) {
			add(direct.anomaly())
		}
	}
	for _, c := range append(g.itemWitnesses(ctx, r), g.witnesses(ctx, r)...) {
		add(g.explainCycle(c))
	}
	if !explained {
		add(d.witness(ctx))
	}
}

// withoutMissingOrders returns the level that a pass shows, when some transactions lack an order that the wanted one keeps.
func (g *graph) withoutMissingOrders(wanted namedRule) namedRule {
	r := wanted.rule
	if r.ordering == realtimeOrder && g.pairing.Uninvoked > 0 {
		r.ordering = sessionOrder
	}
	if r.ordering == sessionOrder && g.pairing.Anonymous > 0 {
		r.ordering = anyOrder
	}
	if r == wanted.rule {
		return wanted
	}
	return strongestWithin(r)
}

// A claim is a certificate that has yet to be replayed, and the level that it shows if it holds.
type claim struct {
	*certificate.Certificate
	shows Level
}

func (s *levelSolver) claims() (claims []claim) {
	for _, r := range s.wanted {
		if r.strength >= snapshot {
			claims = append(claims, claim{s.certify(r, s.of(r.rule)), s.withoutMissingOrders(r).level})
		}
	}
	return claims
}

// prove replays each certificate, and withdraws the pass if one does not hold. So a mistake in the graph or in
// the search cannot give a false pass at these levels.
func prove(result *checkers.Result, claims []claim, h *history.History) {
	// The graph is garbage by now. Collecting it lets the replay reuse its pages, which lowers the peak and is quicker than new ones.
	const worthCollecting = 200_000
	if h.Len() > worthCollecting {
		runtime.GC()
	}
	for i, c := range claims {
		if err := c.Verify(h); err != nil {
			result.Proven = new(false)
			result.Doubt("the order found for %s does not replay (%v); this is a bug in onecopy", c.Level, err)
			return
		}
		result.Proven = new(true)
		name := certificate.FileName
		if i > 0 {
			name = "certificate-" + c.Level + ".json"
		}
		c.Level = string(c.shows)
		result.Attachments = append(result.Attachments, checkers.Attachment{Name: name, Write: c.Write})
	}
}

func (s *levelSolver) listLevels(result *checkers.Result) {
	levels := &checkers.Levels{Meets: []string{}, Breaks: []string{}}
	needed := anyOrder
	for _, r := range s.wanted {
		levels.Checked = append(levels.Checked, string(r.level))
		needed = max(needed, r.ordering)
	}
	// With invocations, real time orders each client's transactions even if none is named.
	lacks := map[ordering]bool{sessionOrder: s.pairing.Anonymous > 0, realtimeOrder: s.pairing.Uninvoked > 0}
	if lacks[realtimeOrder] {
		levels.MissingOrders = append(levels.MissingOrders, "realtime")
		if needed == realtimeOrder {
			result.Notes = append(result.Notes, s.missingOrder("Real-time", s.pairing.Uninvoked, "invocation"))
		}
	}
	if lacks[sessionOrder] {
		levels.MissingOrders = append(levels.MissingOrders, "session")
		if needed == sessionOrder || needed == realtimeOrder && lacks[realtimeOrder] {
			result.Notes = append(result.Notes, s.missingOrder("Session", s.pairing.Anonymous, "process"))
		}
	}
	for _, r := range rules {
		switch outcome := s.of(r.rule).status; {
		case outcome == broken:
			levels.Breaks = append(levels.Breaks, string(r.level))
		case outcome == met && !lacks[r.ordering] && (!s.fast || r.strength < snapshot):
			levels.Meets = append(levels.Meets, string(r.level))
		default:
			levels.Undecided = append(levels.Undecided, string(r.level))
		}
	}
	result.Levels = levels
}

func (g *graph) missingOrder(order string, count int, what string) string {
	if count == len(g.txns) {
		return fmt.Sprintf("%s order was not checked: the history has no %s.", order, strings.TrimPrefix(words.Count(0, what), "0 "))
	}
	return fmt.Sprintf("%s order was checked only in part: it is missing for %s with no %s.",
		order, words.Count(count, "transaction"), what)
}
