package report

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/model/builtin"
	"github.com/onecopy-harness/onecopy/results"
)

// A witness is an anomaly with its picture, which is one of Cycle, Diagram and Spans.
type witness struct {
	checkers.Anomaly
	Number        int
	Checker       string
	Meaning       string
	Circumstances string
	// OnTimeline is set if the timeline can show it, and OfRefdb if its names are the reference database's.
	OnTimeline, OfRefdb bool
	// Supporting has the operations that the argument uses and the picture leaves out.
	Supporting []checkers.OpRef
	Lines      []line
	Cycle      []cycleNode
	Diagram    *diagram
	Spans      []span
	// Grid goes above Spans, for an anomaly of a log.
	Grid *offsetGrid
	// Porcupine is Porcupine's page, or PorcupineFile its name if it is too large to embed.
	Porcupine, PorcupineFile string
}

type line struct {
	Depth int
	Text  string
}

func newWitness(number int, violation results.Violation, r *results.Results, h *history.History, folder results.Folder) witness {
	anomaly := violation.Anomaly
	w := witness{
		Anomaly:       anomaly,
		Number:        number,
		Checker:       violation.Checker,
		Meaning:       cmp.Or(anomaly.Meaning, builtin.Meaning(violation.Checker, anomaly.Type)),
		Circumstances: r.Circumstances(anomaly),
		OnTimeline:    len(h.Pairing().Calls) > 0 && (len(anomaly.Ops) > 0 || anomaly.Time != 0),
		OfRefdb:       r.Spec != nil && r.Spec.Target == "refdb",
	}
	for _, step := range anomaly.Steps {
		text := strings.TrimLeft(step, " ")
		w.Lines = append(w.Lines, line{(len(step) - len(text)) / 2, text})
	}
	switch {
	case len(anomaly.Cycle) > 0:
		w.Cycle = newCycle(anomaly.Cycle, h)
		for i := range w.Cycle {
			if j := slices.IndexFunc(anomaly.Ops, func(op checkers.OpRef) bool { return op.Position == w.Cycle[i].Edge.From }); j >= 0 {
				w.Cycle[i].OpRef = anomaly.Ops[j]
			}
		}
		w.Supporting = slices.DeleteFunc(slices.Clone(anomaly.Ops), func(op checkers.OpRef) bool {
			return slices.ContainsFunc(anomaly.Cycle, func(edge checkers.Edge) bool { return edge.From == op.Position })
		})
	case len(anomaly.Events) > 0:
		w.Diagram = newDiagram(anomaly.Events)
		w.Supporting = anomaly.Ops
		// The text keeps what breaks the rule, and what the diagram does not say.
		w.Lines = slices.DeleteFunc(w.Lines, func(l line) bool {
			return slices.ContainsFunc(anomaly.Events, func(e checkers.EventRef) bool {
				return !e.Offending && l.Text == e.Site+" "+e.Label+"."
			})
		})
	default:
		w.Spans = newSpans(anomaly.Ops, h)
		w.Grid = newOffsetGrid(anomaly.Log, h)
	}
	if w.Checker == (linearizable.Checker{}).Name() {
		const largestEmbedded = 1 << 20
		text, err := os.ReadFile(folder.Path(linearizable.VisualizationName))
		if err == nil && len(text) <= largestEmbedded {
			w.Porcupine = forFrame(string(text))
		} else if err == nil {
			w.PorcupineFile = linearizable.VisualizationName
		}
	}
	return w
}

// Porcupine measures its labels as it draws, and a sandboxed frame can run before it has a size to lay
// them out in. The view then opens at its far end, where the operation that cannot be placed is.
const drawWhenSized = `;new ResizeObserver((_, observer) => {
  if (innerWidth === 0) return
  observer.disconnect()
  render(data)
  document.querySelector("#legend svg").style.overflow = "visible"
  scrollTo(document.documentElement.scrollWidth, 0)
}).observe(document.documentElement)`

// forFrame adapts Porcupine's page to being embedded.
func forFrame(html string) string {
	const draw = "render(data)"
	at := strings.LastIndex(html, draw)
	if at < 0 {
		return html
	}
	return html[:at] + drawWhenSized + html[at+len(draw):]
}
