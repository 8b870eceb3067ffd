package linearizable

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"runtime/metrics"
)

// The reasons why a search gives up.
const (
	outOfTime   = "time ran out"
	outOfMemory = "the search reached its memory limit"
	outOfSteps  = "the search used up its turn"
)

// limits ends a search when time or memory runs out.
type limits struct {
	done    <-chan struct{}
	ceiling uint64
}

func newLimits(ctx context.Context, memory uint64) *limits {
	memory = min(cmp.Or(memory, DefaultMemoryLimit), math.MaxInt64)
	return &limits{done: ctx.Done(), ceiling: heapSize() + memory}
}

func heapSize() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func (l *limits) expired() bool {
	select {
	case <-l.done:
		return true
	default:
		return false
	}
}

// exceeded returns the reason to stop, or nothing.
func (l *limits) exceeded() string {
	if l.expired() {
		return outOfTime
	}
	if heapSize() > l.ceiling {
		// Most of it may be the garbage of a search that has ended.
		runtime.GC()
		if heapSize() > l.ceiling/4*3 {
			return outOfMemory
		}
	}
	return ""
}

// A meter counts a search's steps. Turns are measured in steps, so that a witness does not depend on the machine's speed.
type meter struct {
	limits        *limits
	steps, budget int64
	gaveUp        string
}

// unlimited is a budget that is never used up, and that can be multiplied a little without overflow.
const unlimited = 1 << 56

func (l *limits) meter(budget int64) *meter { return &meter{limits: l, budget: budget} }

// mustStop counts a step. It looks at the limits now and then, or at once if steps have become slow.
func (m *meter) mustStop(slow bool) bool {
	m.steps++
	if m.gaveUp == "" && (m.steps%1024 == 1 || slow) {
		m.gaveUp = m.limits.exceeded()
	}
	if m.gaveUp == "" && m.steps > m.budget {
		m.gaveUp = outOfSteps
	}
	return m.gaveUp != ""
}

// lift lets every later step pass. Porcupine's drawing replays the steps that succeeded, and panics if one is then refused.
func (m *meter) removeLimits() {
	*m = meter{limits: &limits{ceiling: math.MaxUint64}, budget: unlimited}
}
