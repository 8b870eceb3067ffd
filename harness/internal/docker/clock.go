package docker

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/condition"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

const fakeTimeFile = "/tmp/onecopy-faketime"

// fakeTimeEnvironment leaves the monotonic clock alone, as a real jump of the wall clock does.
func fakeTimeEnvironment(spec target.Container) []string {
	if spec.FakeTime == "" {
		return nil
	}
	return []string{
		"LD_PRELOAD=" + spec.FakeTime,
		"FAKETIME_TIMESTAMP_FILE=" + fakeTimeFile,
		"FAKETIME_CACHE_DURATION=1",
		"FAKETIME_DONT_FAKE_MONOTONIC=1",
	}
}

// setClock moves the node's clock, and reads it back to see that it moved.
func (n *node) setClock(ctx context.Context, offset time.Duration) (evidence string, err error) {
	// A node that has just been restarted may not answer yet.
	err = poll(ctx, n.cluster.ReadyWithin, func() (bool, error) {
		if n.exited.Load() {
			evidence = n.Name + " had exited by itself"
			return true, nil
		}
		reading, earliest, latest, err := n.moveClockBetween(ctx, offset)
		if err != nil {
			return false, err
		}
		const tolerance = 100 * time.Millisecond
		evidence = fmt.Sprintf("%s's clock is off by %s", n.Name, reading.Sub(latest).Round(10*time.Millisecond))
		unshifted := reading.Add(-offset)
		if unshifted.Before(earliest.Add(-tolerance)) || unshifted.After(latest.Add(tolerance)) {
			return true, fmt.Errorf("%s, and not by %s", evidence, offset)
		}
		n.condition.Offset = offset
		return true, nil
	})
	return evidence, err
}

// moveClockBetween also returns the true time before and after. That is the agent's, since the engine's host may disagree with ours.
func (n *node) moveClockBetween(ctx context.Context, offset time.Duration) (reading, earliest, latest time.Time, err error) {
	began := time.Now()
	reading, err = n.moveClock(ctx, offset)
	if err != nil {
		return reading, earliest, latest, err
	}
	counts, err := n.agent.Counts(ctx)
	return reading, counts.Now.Add(-time.Since(began)), counts.Now, err
}

func (n *node) moveClock(ctx context.Context, offset time.Duration) (time.Time, error) {
	if setter, canSet := ability.Of[target.ClockSetter](n.cluster.Target); canSet && n.spec.FakeTime == "" {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		reading, err := setter.SetClock(ctx, n.cluster.endpoints[n.Index], offset)
		if err != nil {
			err = condition.HookFailure{Cause: err}
		}
		return reading, err
	}
	// A command under libfaketime can hang, and other faults wait meanwhile. Setting the clock twice does no harm.
	ctx, cancel := context.WithTimeout(ctx, min(10*time.Second, n.cluster.ReadyWithin/3))
	defer cancel()
	const script = `echo "$1" > "$0.new" && mv "$0.new" "$0" && date +%s%N`
	output, err := n.box().exec(ctx, "sh", "-c", script, fakeTimeFile, fmt.Sprintf("%+.3f", offset.Seconds()))
	if err != nil {
		return time.Time{}, err
	}
	nanoseconds, err := strconv.ParseInt(output, 10, 64)
	return time.Unix(0, nanoseconds), err
}

func (b *Blueprint) whyNoClock(node target.Node) string {
	switch {
	case ability.Has[target.ClockSetter](b.Target):
		return ""
	case b.Target.Container(node, b.Nodes).FakeTime == "":
		return "the target can neither set its clock nor use libfaketime"
	}
	upgraded := node
	upgraded.Upgraded = true
	return cmp.Or(b.Limits.NoClock[version(b.container(node, b.Nodes))], b.Limits.NoClock[version(b.container(upgraded, b.Nodes))])
}

func clockMovesLater(f *nemesis.Fault) string {
	return "the clock moves once the other faults let " + words.And(f.Nodes) + " answer"
}
