package nemesis

import (
	"fmt"
	"time"
)

// strobe is the word of a clock fault that goes to and fro.
const strobe = "strobe"

func drawOffset(p *planner, f *Fault) {
	f.Offset = 250 * time.Millisecond << p.random.IntN(10)
	goesBack := p.random.IntN(2) == 1
	if goesBack {
		f.Offset = -f.Offset
	}
}

// drawStrobe makes a fault strobe if its name says so, and at times in a swarm plan.
func (p *planner) drawStrobe(f *Fault, c choice) {
	mayStrobe := c.has(canStrobe) && p.Swarm && p.whyNoStrobe() == ""
	if c.strobes || mayStrobe && p.oneIn(3) {
		f.Strobe = p.onLogScale(20*time.Millisecond, 500*time.Millisecond)
	}
}

func (a *Abilities) whyNoStrobe() string {
	if !a.InContainers {
		return "only a node in a container has a clock that can strobe"
	}
	return a.NoStrobe
}

func tellClock(f *Fault, nodes string) string {
	if f.Strobe > 0 {
		return fmt.Sprintf("clock strobe of %s every %s on %s", f.Offset, f.Strobe, nodes)
	}
	return fmt.Sprintf("clock jump of %s on %s", f.Offset, nodes)
}
