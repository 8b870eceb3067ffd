package harness

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
)

// A shrinker holds the smallest failing run so far in its job's spec.
type shrinker struct {
	*job
	interrupted func() error
	random      *rand.Rand

	goal goal
	// effort is how many more operations and events may be simulated for this goal.
	// Counting those, and not time, gives the same result on every machine.
	effort int
	// rerolls is how many other timings a smaller run is tried with, if it passes with the current one.
	rerolls uint64
	changes int
}

const (
	// A run of this many operations is easy to follow.
	smallEnough   = 10
	effortPerGoal = 5_000_000
)

func (s *shrinker) halted() bool { return s.effort < 0 || s.interrupted() != nil }

func (s *shrinker) shrink(ctx context.Context, cause, symptoms goal) (*results.Results, error) {
	steps := len(s.spec.Script.Steps)
	faults := len(s.spec.Plan)
	s.spec.Derived = true
	s.random = rand.New(rand.NewPCG(s.spec.Seed, 0))
	s.goal = symptoms
	s.rerolls = 4
	s.effort = math.MaxInt
	reproduced := s.try(ctx, func(*results.Spec) {})
	if !reproduced && !s.halted() {
		return nil, errNotReproduced
	}
	s.effort = effortPerGoal + 100*steps
	s.removeAll(ctx)
	if len(s.spec.Script.Steps) > smallEnough {
		s.goal = cause
		s.effort = math.MaxInt
		s.removeAll(ctx)
	}
	// What follows picks steps by their place, which jostling would change.
	s.rerolls = 0
	s.effort = effortPerGoal
	s.shortenSteps(ctx)
	s.narrowScans(ctx)
	s.shortenFaults(ctx)
	s.closeGaps(ctx)
	s.removeClients(ctx)
	record, err := s.simulate(ctx, nil)
	if err != nil {
		return nil, err
	}
	r, err := s.judge(ctx, record, s.checkers())
	if err != nil {
		return nil, err
	}
	note := fmt.Sprintf("This run was shrunk from %s and %s to %s and %s, keeping %s. The probes and final reads come on top.",
		words.Count(steps, "operation"), words.Count(faults, "fault"),
		words.Count(len(s.spec.Script.Steps), "operation"), words.Count(len(s.spec.Plan), "fault"), s.goal)
	r.Notes = append(r.Notes, note)
	return r, s.keep(record, r)
}

// try makes a change to a copy of the spec, and keeps it if the anomaly is still there.
func (s *shrinker) try(ctx context.Context, change func(*results.Spec)) bool {
	candidate := *s.job
	spec := &candidate.spec
	spec.Plan = slices.Clone(spec.Plan)
	spec.Script = &results.Script{Steps: slices.Clone(spec.Script.Steps), Jitter: spec.Script.Jitter}
	change(spec)
	before := len(s.spec.Script.Steps)
	steps := spec.Script.Steps
	// A change that takes many steps away is worth more tries.
	worth := 1 + 24*(before-len(steps))/(before+8)
	for range 1 + s.rerolls*uint64(worth) {
		if s.halted() {
			break
		}
		spec.Time = lengthOf(spec)
		stillFails := s.fails(ctx, &candidate)
		if stillFails {
			s.spec = *spec
			s.changes++
			return true
		}
		spec.Script.Jitter = s.random.Uint64N(1 << 32)
		spec.Script.Steps = s.jostled(steps)
	}
	return false
}

func (s *shrinker) fails(ctx context.Context, candidate *job) bool {
	record, err := candidate.simulate(ctx, nil)
	if err != nil {
		return false
	}
	// Waiting out a grace period makes few events, but takes about a step each millisecond.
	s.effort -= record.History.Len() + record.Events.Len() + int(record.length.Milliseconds())
	needed := slices.DeleteFunc(s.checkers(), func(c checkers.Checker) bool { return s.goal[c.Name()] == "" })
	r, err := Check(ctx, record.Input, needed, s.spec.CheckTimeout)
	return err == nil && s.goal.shownBy(r)
}

// removeAll starts to use rerolls, which cost runs, once the run is small.
func (s *shrinker) removeAll(ctx context.Context) {
	for _, rerolls := range []uint64{0, 2, 8} {
		s.rerolls = rerolls
		for !s.halted() {
			before := s.changes
			s.removeStepsAndFaults(ctx)
			if s.changes == before {
				break
			}
		}
	}
}

func lengthOf(spec *results.Spec) time.Duration {
	length := time.Millisecond
	for _, step := range spec.Script.Steps {
		length = max(length, step.At)
	}
	for _, f := range spec.Plan {
		length = max(length, f.At+f.For)
	}
	return length
}

// jostled moves steps a little. A step that was needed only to delay another is then no longer needed.
func (s *shrinker) jostled(steps []results.Step) []results.Step {
	steps = slices.Clone(steps)
	reach := 100 * time.Microsecond << s.random.IntN(8)
	for i := range steps {
		shift := time.Duration(s.random.Int64N(2*int64(reach))) - reach/2
		steps[i].At = max(0, steps[i].At+shift)
	}
	slices.SortStableFunc(steps, func(a, b results.Step) int { return cmp.Compare(a.At, b.At) })
	return steps
}

func (s *shrinker) removeStepsAndFaults(ctx context.Context) {
	// A coarse pass over the steps first makes the runs that follow cheap.
	for _, smallestRun := range []int{len(s.spec.Script.Steps) / 16, 1} {
		minimise(func() []results.Step { return s.spec.Script.Steps }, smallestRun, func(steps []results.Step) {
			s.try(ctx, func(spec *results.Spec) { spec.Script.Steps = steps })
		})
		minimise(func() []nemesis.Fault { return s.spec.Plan }, 1, func(plan []nemesis.Fault) {
			s.try(ctx, func(spec *results.Spec) { spec.Plan = plan })
		})
	}
}

// shortenSteps removes micro-operations from transactions.
func (s *shrinker) shortenSteps(ctx context.Context) {
	for i := range s.spec.Script.Steps {
		current := func() []history.Mop {
			mops, _ := history.AppendMops(nil, s.spec.Script.Steps[i].Value) // what is not a transaction has none
			return mops
		}
		minimise(current, 1, func(mops []history.Mop) {
			if len(mops) > 0 {
				s.try(ctx, func(spec *results.Spec) { spec.Script.Steps[i].Value = history.Txn(mops...) })
			}
		})
	}
}

// narrowScans takes keys off both ends of each scan's range.
func (s *shrinker) narrowScans(ctx context.Context) {
	for i := range s.spec.Script.Steps {
		mops, _ := history.AppendMops(nil, s.spec.Script.Steps[i].Value) // what is not a transaction has none
		for j, m := range mops {
			from, to, isRange := m.Bounds()
			if m.F != history.MopScan || !isRange {
				continue
			}
			narrow(from, to, func(from, to int64) bool {
				changed := slices.Clone(mops)
				changed[j].Key = history.Vector(history.Int(from), history.Int(to))
				kept := s.try(ctx, func(spec *results.Spec) { spec.Script.Steps[i].Value = history.Txn(changed...) })
				if kept {
					mops[j] = changed[j]
				}
				return kept
			})
		}
	}
}

// narrow offers ever smaller cuts of a range, and goes on from each that is kept. It leaves at least one key.
func narrow(from, to int64, keeps func(from, to int64) bool) {
	for cut := int64(uint64(to-from) / 2); cut > 0; {
		isWider := uint64(to-from) > uint64(cut)
		switch {
		case isWider && keeps(from+cut, to):
			from += cut
		case isWider && keeps(from, to-cut):
			to -= cut
		default:
			cut /= 2
		}
	}
}

func (s *shrinker) shortenFaults(ctx context.Context) {
	for i := range s.spec.Plan {
		for s.spec.Plan[i].For > 20*time.Millisecond {
			kept := s.try(ctx, func(spec *results.Spec) { spec.Plan[i].For /= 2 })
			if !kept {
				break
			}
		}
	}
}

// closeGaps halves each long stretch in which nothing starts.
func (s *shrinker) closeGaps(ctx context.Context) {
	const longGap = 20 * time.Millisecond
	for i := 1; ; i++ {
		starts := startTimes(&s.spec)
		if i >= len(starts) {
			return
		}
		gap := starts[i] - starts[i-1]
		if gap <= longGap {
			continue
		}
		kept := s.try(ctx, func(spec *results.Spec) { bringForward(spec, starts[i], gap/2) })
		if kept {
			i--
		}
	}
}

// startTimes returns 0 and the start of each step and fault, in order.
func startTimes(spec *results.Spec) []time.Duration {
	starts := []time.Duration{0}
	for _, step := range spec.Script.Steps {
		starts = append(starts, step.At)
	}
	for _, f := range spec.Plan {
		starts = append(starts, f.At)
	}
	slices.Sort(starts)
	return starts
}

func bringForward(spec *results.Spec, from, by time.Duration) {
	for i := range spec.Script.Steps {
		if at := &spec.Script.Steps[i].At; *at >= from {
			*at -= by
		}
	}
	for i := range spec.Plan {
		if at := &spec.Plan[i].At; *at >= from {
			*at -= by
		}
	}
}

// removeClients gives each step the lowest client of its node that will do.
func (s *shrinker) removeClients(ctx context.Context) {
	clients := 1
	nodes := len(s.spec.NodesOf(s.target.Describe().ClientRole))
	for i, step := range s.spec.Script.Steps {
		for client := step.Client % nodes; client < step.Client; client += nodes {
			kept := s.try(ctx, func(spec *results.Spec) { spec.Script.Steps[i].Client = client })
			if kept {
				break
			}
		}
		clients = max(clients, s.spec.Script.Steps[i].Client+1)
	}
	s.try(ctx, func(spec *results.Spec) { spec.Concurrency = clients })
}
