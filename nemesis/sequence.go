package nemesis

import (
	"slices"
	"time"
)

// A sequence fills a window with faults that meet in a way which independent ones seldom do.
type sequence struct {
	*planner
	window Fault
	// nodes are in random order. The first is the one struck.
	nodes    []string
	possible map[Kind]choice
}

// specialise sometimes swaps a plan of independent faults for one of a special form. Independent faults seldom overlap
// in the ways that break recovery, and are seldom long enough to build up a backlog. So:
//
//   - A third of the plans get a sequence in each window, if the cluster can be both killed and partitioned.
//   - A fifth become one partition that lasts for half of the run or more.
//   - The rest stay as they were.
//
// No plan is ruled out by this: it only changes how likely each form is, over the many seeds of a sweep.
func (p *planner) specialise(plan Plan, windows []Fault, possible []choice) Plan {
	const (
		lots             = 30
		lotsForSequences = lots / 3
		lotsForOneCut    = lots / 5
	)
	byKind := map[Kind]choice{}
	for _, c := range possible {
		byKind[c.Kind] = c
	}
	_, canKill := byKind[Kill]
	_, canCut := byKind[Partition]
	lot := p.random.IntN(lots)
	switch {
	case lot < lotsForSequences && canKill && canCut:
		plan = nil
		for _, w := range windows {
			plan = append(plan, sequence{p, w, shuffled(p.random, p.Nodes), byKind}.choose()...)
		}
	case lot >= lots-lotsForOneCut && canCut:
		long := Fault{At: windows[0].At, For: p.between(p.Time/2, p.Time)}
		shapes := []string{One, OneWay, OneLink}
		plan = Plan{sequence{p, long, shuffled(p.random, p.Nodes), byKind}.cut(shapes[lot%len(shapes)], long.For)}
	}
	return p.extendPastEnd(plan, byKind)
}

// extendPastEnd keeps a fault in force until after the workload has ended, in half of the plans. While clients work, each
// new message can make up for an earlier one that was lost, which hides a protocol that never sends it again by itself.
func (p *planner) extendPastEnd(plan Plan, byKind map[Kind]choice) Plan {
	end := p.Time + p.between(0, p.Pace)
	_, canLose := byKind[Loss]
	drawn := p.random.IntN(6)
	switch {
	case drawn < 2:
		last := &plan[len(plan)-1]
		last.For = max(last.For, end-last.At)
	case drawn == 2 && canLose:
		// The last messages of all are the ones that nothing else makes good.
		at := p.Time - p.Pace/4
		plan = append(plan, Fault{Kind: Loss, Shape: All, Nodes: slices.Clone(p.Nodes), Share: 0.4, At: at, For: end - at + p.Pace})
	}
	return plan
}

func (s sequence) choose() Plan {
	makers := []func() Plan{s.restartWhileCutOff, s.crashInRecovery, s.twoCrashes, s.lostMessagesThenRestart}
	if _, canJump := s.possible[Clock]; canJump {
		makers = append(makers, s.jumpWhileCutOff)
	}
	return makers[s.random.IntN(len(makers))]()
}

// kill strikes at a moment half of the time, if the target has any.
func (s sequence) kill(node string, after, length time.Duration) Fault {
	f := Fault{Kind: Kill, Shape: One, Nodes: []string{node}, At: s.window.At + after, For: length}
	moments := s.possible[Kill].moments
	if len(moments) > 0 && s.random.IntN(2) == 0 {
		f.Shape = AtMoment
		f.Moment = moments[s.random.IntN(len(moments))]
	}
	return f
}

// cut cuts the first node off in a shape, for a time from the window's start.
func (s sequence) cut(shape string, length time.Duration) Fault {
	f := Fault{Kind: Partition, Shape: shape, At: s.window.At, For: length}
	f.Nodes, f.Cuts = partition(shape, s.nodes)
	return f
}

// restartWhileCutOff leaves a node to serve reads with only what it kept on its disk.
func (s sequence) restartWhileCutOff() Plan {
	length := s.window.For
	return Plan{s.cut(One, length), s.kill(s.nodes[0], s.between(0, length/8), s.between(length/8, length/3))}
}

// crashInRecovery kills a node again within moments of its restart.
func (s sequence) crashInRecovery() Plan {
	half := s.window.For / 2
	again := s.kill(s.nodes[0], half+time.Millisecond+s.between(0, min(half/4, 20*time.Millisecond)), half/2)
	return Plan{s.kill(s.nodes[0], 0, half), again}
}

// twoCrashes kills a second node while the first one's work is still open, and restarts them in either order.
func (s sequence) twoCrashes() Plan {
	length := s.window.For
	second := s.kill(s.nodes[1], s.between(0, length/4), s.between(length/8, 3*length/4))
	return Plan{s.kill(s.nodes[0], 0, s.between(length/2, length)), second}
}

// lostMessagesThenRestart drops what a node sends, such as a decision, and kills it before it can be sent again.
func (s sequence) lostMessagesThenRestart() Plan {
	length := s.window.For
	return Plan{s.cut(OneWay, length/2), s.kill(s.nodes[0], s.between(0, length/4), length/2)}
}

// jumpWhileCutOff moves a node's clock, and moves it back, while its timers for resending are running.
func (s sequence) jumpWhileCutOff() Plan {
	length := s.window.For
	jump := s.fault(choice{definition: Clock.definition(), shapes: []string{One}, nodes: s.Nodes})
	jump.Nodes = []string{s.nodes[0]}
	jump.At = s.window.At + s.between(length/8, length/2)
	jump.For = s.between(length/8, length)
	return Plan{s.cut(One, length), jump}
}
