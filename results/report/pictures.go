package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
)

// A cycleNode is a transaction, and the edge that leaves it.
type cycleNode struct {
	OpRef     checkers.OpRef
	Name, Who string
	Mops      []mop
	Edge      checkers.Edge
	EdgeName  string
	Scan      *scanStrip
}

type mop struct {
	Text    string
	Matters bool
}

var edgeNames = map[string]string{
	"ww":       "its write was followed by the next one's",
	"wr":       "its write was read by the next",
	"rw":       "it missed the next one's write",
	"process":  "the same client ran the next later",
	"realtime": "it finished before the next began",
}

func inHistory(h *history.History, position int) bool { return position >= 0 && position < h.Len() }

func newCycle(edges []checkers.Edge, h *history.History) []cycleNode {
	var nodes []cycleNode
	for i, edge := range edges {
		if !inHistory(h, edge.From) {
			return nil
		}
		op := h.At(edge.From)
		incoming := edges[(i+len(edges)-1)%len(edges)]
		node := cycleNode{Name: fmt.Sprintf("T%d", op.Index), Who: who(op), Edge: edge, EdgeName: edgeNames[edge.Kind]}
		mops, _ := history.AppendMops(nil, op.Value) // an info's value may be an error message
		node.Scan = newScanStrip(edge, mops)
		if node.Scan != nil {
			node.EdgeName = "its scan missed the next one's row"
		}
		hidden := 0
		for place, m := range mops {
			matters := place == edge.FromMop || place == incoming.ToMop
			if matters || len(mops) <= 8 {
				node.Mops = append(node.Mops, mop{fmt.Sprintf("%s %s %s", m.F, m.Key.Brief(), m.Value.Brief()), matters})
			} else {
				hidden++
			}
		}
		if hidden > 0 {
			node.Mops = append(node.Mops, mop{Text: fmt.Sprintf("and %d more", hidden)})
		}
		nodes = append(nodes, node)
	}
	return nodes
}

func who(op history.Op) string {
	text := op.Type.String()
	if !op.Process.IsNil() {
		text += ", process " + op.Process.Brief()
	}
	if op.Node != "" {
		text += " on " + op.Node
	}
	return text
}

// A span is an operation as a bar. Only the order of the ends is to scale, so that overlaps show.
type span struct {
	checkers.OpRef
	Outcome     string
	Left, Width float64
}

func newSpans(ops []checkers.OpRef, h *history.History) []span {
	const mostShown = 16
	ops = slices.Clone(ops[:min(len(ops), mostShown)])
	ops = slices.DeleteFunc(ops, func(op checkers.OpRef) bool { return !inHistory(h, op.Position) })
	starts := map[int]int{}
	for _, op := range ops {
		starts[op.Position] = op.Position
	}
	for _, call := range h.Pairing().Calls {
		if _, shown := starts[call.Position()]; shown {
			starts[call.Position()] = call.Request()
		}
	}
	var ends []int
	for end, start := range starts {
		ends = append(ends, start, end)
	}
	slices.Sort(ends)
	slices.SortStableFunc(ops, func(a, b checkers.OpRef) int { return starts[a.Position] - starts[b.Position] })
	spans := make([]span, len(ops))
	for i, op := range ops {
		first := slices.Index(ends, starts[op.Position])
		last := slices.Index(ends, op.Position)
		unit := 100 / float64(len(ends))
		spans[i] = span{
			OpRef:   op,
			Outcome: h.At(op.Position).Type.String(),
			Left:    (float64(first) + 0.2) * unit,
			Width:   (float64(last-first) + 0.6) * unit,
		}
	}
	return spans
}

// A diagram is a space-time diagram: a line for each site, with time running down.
type diagram struct {
	Width, Height, TextX int
	Sites                []point
	Events               []point
	Messages             []arrow
	// Cut is the points of a line through a checkpoint's final marks.
	Cut string
}

type point struct {
	X, Y      int
	Text      string
	Offending bool
}

type arrow struct {
	Points    string
	Offending bool
}

const rowHeight = 24

// route crosses the sites in between halfway from one row to the next, so that a message never seems to touch their events.
func route(from, to point, laneWidth int) string {
	points := fmt.Sprintf("%d,%d", from.X, from.Y)
	lanes := max(to.X-from.X, from.X-to.X) / laneWidth
	for i := 1; i < lanes; i++ {
		y := from.Y + (to.Y-from.Y)*i/lanes
		points += fmt.Sprintf(" %d,%d", from.X+(to.X-from.X)*i/lanes, (y+rowHeight/2)/rowHeight*rowHeight)
	}
	return points + fmt.Sprintf(" %d,%d", to.X, to.Y)
}

func newDiagram(events []checkers.EventRef) *diagram {
	const margin, letterWidth = 24, 7
	var sites []string
	laneWidth := 44
	for _, e := range events {
		sites = append(sites, e.Site)
		laneWidth = max(laneWidth, letterWidth*(len(e.Site)+2))
	}
	sites = slices.Compact(slices.Sorted(slices.Values(sites)))
	d := &diagram{Height: (len(events) + 2) * rowHeight, TextX: laneWidth*len(sites) + margin/2}
	for i, site := range sites {
		d.Sites = append(d.Sites, point{X: laneWidth/2 + i*laneWidth, Y: rowHeight * 2 / 3, Text: site})
	}
	cut := make([]string, len(sites))
	sends := map[string]point{}
	for row, e := range events {
		lane := slices.Index(sites, e.Site)
		p := point{
			X:         d.Sites[lane].X,
			Y:         (row+2)*rowHeight - rowHeight/2,
			Text:      e.Site + " " + e.Label,
			Offending: e.Offending,
		}
		d.Events = append(d.Events, p)
		d.Width = max(d.Width, d.TextX+letterWidth*len(p.Text)+margin)
		send, sent := sends[e.Msg]
		switch {
		case e.Type == history.EventDeliver && sent:
			d.Messages = append(d.Messages, arrow{route(send, p, laneWidth), e.Offending})
		case e.Type == history.EventSend:
			sends[e.Msg] = p
		case e.Type == history.EventMark && e.Value == history.MarkFinal:
			cut[lane] = fmt.Sprintf("%d,%d %d,%[2]d ", p.X-laneWidth/3, p.Y, p.X+laneWidth/3)
		}
	}
	d.Cut = strings.Join(cut, "")
	return d
}
