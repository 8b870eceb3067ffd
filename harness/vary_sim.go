package harness

import (
	"cmp"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// forSimulator draws one of thousands of short runs. Its faults are all of them, of which the plan then takes a few.
func (d *draw) forSimulator(offered target.Variation) {
	s := &d.spec
	choose(d, setting.Nodes, &s.Nodes, offered.Nodes...)
	d.chooseWorkload(offered.Workloads)
	choose(d, setting.Keys, &s.Settings.Keys, 2, 3, 4, 6, 10, 10, 30, 100)
	choose(d, setting.TxnLength, &s.Settings.TxnLength, 2, 3, 4, 4, 8)
	choose(d, setting.Skew, &s.Settings.Skew, 0, 0, 0.5, 1, 2)
	rateIsAsked := d.has[setting.Rate]
	d.simulatedLoad()
	nodes := d.nodeCount()
	choose(d, setting.Concurrency, &s.Concurrency, 2, nodes, 2*nodes, 5*nodes, 5*nodes, 5*nodes, 5*nodes, 20*nodes)
	idle := pick(d, 0, 0, 0, 0, s.Time/8, s.Time/4)
	if !rateIsAsked && d.hasFixedTime() { // which idling would lower
		offer(d, setting.Idle, &s.Idle, idle.Truncate(time.Millisecond))
	}
	d.simulatedFaults()
}

// hasFixedTime is false if a plan file is to say how long the run is.
func (d *draw) hasFixedTime() bool {
	return d.planFile == "" || !slices.Contains(d.spec.Varied, setting.Time.Key())
}

// simulatedLoad keeps a run's cost about the same: it grows with the operations, and with the square of the nodes.
func (d *draw) simulatedLoad() {
	s := &d.spec
	usual := d.usual().Rate
	choose(d, setting.Rate, &s.Rate, usual/50, usual/20, usual/5, usual/2, usual, usual, 2*usual, 4*usual)
	nodes := float64(cmp.Or(s.Nodes, 3))
	rate := cmp.Or(s.Rate, 4*usual, 4000) // about what clients reach with no limit
	lengthFor := func(operations float64) time.Duration {
		length := time.Duration(operations * 9 / max(9, nodes*nodes) / rate * float64(time.Second))
		return d.longEnough(min(max(length, time.Second), 12*time.Second).Round(100 * time.Millisecond))
	}
	choose(d, setting.Time, &s.Time, lengthFor(2000), lengthFor(5000), lengthFor(12000))
}

func (d *draw) simulatedFaults() {
	longest := d.usual().Pace
	if d.hasFixedTime() {
		longest = min(longest, d.spec.Time/leastPaces)
	}
	pace := pick(d, longest/4, longest/2, longest, longest)
	offer(d, setting.Pace, &d.spec.Pace, pace.Truncate(time.Millisecond))
	// Some mistakes, such as a deadlock, are undone by any fault.
	const oneInIsFaultless = 8
	names := []string{nemesis.Everything}
	lot := d.random.IntN(oneInIsFaultless)
	if lot == 0 {
		names = []string{nemesis.None}
	}
	if d.planFile == "" {
		offer(d, setting.Nemesis, &d.spec.Nemesis, names)
	}
}
