package script

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/internal/yamlfile"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// A Script is a plan file, made into a plan for one cluster and one seed.
type Script struct {
	Plan nemesis.Plan
	// Faults has each name that the file uses, once.
	Faults []string
	// Length is the least time that the steps take, with one round of an endless repeat.
	Length time.Duration
}

// Limits says what a run can do, besides its faults.
type Limits struct {
	// FixedTime refuses a plan that is longer than the request's Time.
	FixedTime bool
	HasLogs   bool
}

const (
	mostFaults = 100_000
	// longest keeps sums of lengths from overflowing.
	longest = 365 * 24 * time.Hour
)

// Read reads a plan file. The request's Pace is the length of a fault that gives none.
func Read(path string, request nemesis.Request, limits Limits) (*Script, error) {
	var f file
	source, err := yamlfile.Read(path, "plan file", FormatVersion, &f)
	if err != nil {
		return nil, err
	}
	b := builder{request: request, limits: limits, source: source}
	if err := b.addSteps(f.Steps, nil); err != nil {
		return nil, err
	}
	if b.dangling != nil {
		return nil, source.Wrap(errors.New("no fault follows this wait; --time sets how long the run goes on"), b.dangling...)
	}
	return &b.Script, nil
}

// A place is a path of keys and indexes in the file.
type place []string

func (p place) then(steps ...string) place { return slices.Concat(p, steps) }

type builder struct {
	Script
	request nemesis.Request
	limits  Limits
	source  *yamlfile.File

	// now is the earliest time at which the next step can begin.
	now   time.Duration
	stage int
	// pending are the waits before the next stage. dangling is the place of one that no fault will ever follow.
	pending  []nemesis.Wait
	dangling place
	// spare is set from the second round of an endless repeat on.
	spare, endless bool
}

func (b *builder) refuse(at place, format string, args ...any) error {
	return b.source.Wrap(fmt.Errorf(format, args...), at...)
}

func (b *builder) addSteps(steps []step, parent place) error {
	if len(steps) == 0 {
		return b.refuse(parent.then("steps"), "steps is missing or empty: it lists waits and faults")
	}
	for i, s := range steps {
		if err := b.addStep(s, parent.then("steps", strconv.Itoa(i))); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addStep(s step, at place) error {
	isFault := !reflect.ValueOf(s.Details).IsZero()
	isRepeat := s.Repeat != nil || s.Steps != nil
	kinds := slices.DeleteFunc([]bool{s.Wait != nil, s.Together != nil, isRepeat, isFault}, func(is bool) bool { return !is })
	switch {
	case b.endless:
		return b.refuse(at, "this step comes after a repeat that never ends")
	case b.now > 2*longest:
		return b.refuse(at, "the steps before this one take over two years")
	case len(kinds) != 1 || isRepeat && s.Repeat == nil:
		return b.refuse(at, "a step is one of: wait; fault, with its keys; together; or repeat, with steps")
	case s.Wait != nil:
		b.pending = append(b.pending, nemesis.Wait(*s.Wait))
		b.now += s.Wait.For
		b.dangling = at
		return b.checkWait(s.Wait, at.then("wait"))
	case isRepeat:
		return b.repeat(s, at)
	case isFault:
		return b.addStage([]fault{s.Details}, func(int) place { return at })
	case len(s.Together) == 0:
		return b.refuse(at, "together lists no fault")
	}
	return b.addStage(s.Together, func(i int) place { return at.then("together", strconv.Itoa(i)) })
}

func (b *builder) repeat(s step, at place) error {
	// Steps that only wait for conditions have no length, but surely take this long.
	const shortestRound = 50 * time.Millisecond
	isEndless := *s.Repeat == forever
	if *s.Repeat > mostFaults {
		return b.refuse(at, "the plan has over %s faults", words.Number(mostFaults))
	}
	start := b.now
	for round := 0; isEndless || round < int(*s.Repeat); round++ {
		faults := len(b.Plan)
		if err := b.addSteps(s.Steps, at); err != nil {
			return err
		}
		if len(b.Plan) == faults {
			return b.refuse(at, "this repeat has no fault in it")
		}
		b.spare = b.spare || isEndless
		if isEndless && max(b.now, start+time.Duration(round)*shortestRound) >= max(b.request.Time, 2*b.Length) {
			break
		}
	}
	b.endless = b.endless || isEndless
	b.dangling = nil // a round's last wait is for the next round
	return nil
}

func (b *builder) addStage(faults []fault, placeOf func(int) place) error {
	b.stage++
	end := b.now
	for i, f := range faults {
		plan, err := b.draw(f, placeOf(i))
		if err != nil {
			return err
		}
		last := plan[len(plan)-1]
		end = max(end, last.At+last.For)
		switch {
		case b.limits.FixedTime && !b.spare && last.At >= b.request.Time:
			return b.refuse(placeOf(i), "this fault starts at %s at the earliest, but the workload ends at %s", last.At, b.request.Time)
		case len(b.Plan) >= mostFaults:
			return b.refuse(placeOf(i), "the plan has over %s faults", words.Number(mostFaults))
		}
		b.Plan = append(b.Plan, plan...)
	}
	b.now = end
	b.pending = nil
	b.dangling = nil
	if !b.spare {
		b.Length = end
	}
	return nil
}

func (b *builder) checkWait(w *wait, at place) error {
	switch {
	case w == nil:
	case w.For > longest:
		return b.refuse(at, "a wait must be at most a year")
	case w.Log != "" && !b.limits.HasLogs:
		return b.refuse(at, "a simulated node has no log to wait for")
	case w.Node != "" && !slices.Contains(b.request.Nodes, w.Node):
		return b.source.Wrap(words.Unknown("node", w.Node, b.request.Nodes), at.then("node")...)
	}
	return nil
}
