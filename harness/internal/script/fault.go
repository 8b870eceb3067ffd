package script

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// draw returns the faults of one step: one, or for an upgrade, one for each node.
func (b *builder) draw(f fault, at place) (nemesis.Plan, error) {
	if err := b.checkFault(f, at); err != nil {
		return nil, err
	}
	request := &b.request
	if _, err := request.Draw(f.Name, 0); err != nil {
		return nil, b.source.Wrap(err, at.then("fault")...)
	}
	plan, err := request.Draw(f.Name, len(b.Plan), f.Nodes...)
	if err != nil {
		return nil, b.source.Wrap(err, at.then("nodes")...)
	}
	if !slices.Contains(b.Faults, f.Name) {
		b.Faults = append(b.Faults, f.Name)
	}
	for i := range plan {
		b.schedule(&plan[i], f, i)
		if key, err := f.tune(&plan[i]); err != nil {
			return nil, b.source.Wrap(err, at.then(key)...)
		}
	}
	if err := request.Check(plan); err != nil {
		return nil, b.source.Wrap(errors.Unwrap(err), at...)
	}
	return plan, nil
}

func (b *builder) checkFault(f fault, at place) error {
	switch {
	case f.Name == "":
		return b.refuse(at, "the key fault is missing: it names one, as in kill:leader")
	case f.Name == nemesis.None || strings.Split(f.Name, "@")[0] == nemesis.Everything || strings.Contains(f.Name, ","):
		return b.refuse(at.then("fault"), "a step has one fault; put several under together")
	case f.Nodes != nil && len(f.Nodes) == 0:
		return b.refuse(at.then("nodes"), "nodes lists none; without the key, the seed chooses")
	case f.For != nil && f.Until != nil:
		return b.refuse(at.then("until"), "a fault has for or until, not both")
	case f.For != nil && *f.For < 0:
		return b.refuse(at.then("for"), "for must not be negative")
	case f.For != nil && *f.For > longest:
		return b.refuse(at.then("for"), "for must be at most a year")
	}
	return errors.Join(b.checkWait(f.After, at.then("after")), b.checkWait(f.Until, at.then("until")))
}

// schedule places a fault, which comes after so many others of its step.
func (b *builder) schedule(planned *nemesis.Fault, f fault, turn int) {
	planned.Stage = b.stage
	planned.Spare = b.spare
	planned.Waits = slices.Clone(b.pending)
	planned.At = b.now
	planned.For = cmp.Or(b.request.Pace, nemesis.DefaultPace)
	switch {
	case f.For != nil:
		planned.For = *f.For
	case f.Until != nil && f.Until.Writes == 0 && f.Until.Log == "":
		planned.For = f.Until.For
	case f.Until != nil:
		planned.For = 0
		planned.Until = (*nemesis.Wait)(f.Until)
	}
	if f.After != nil {
		planned.Waits = append(planned.Waits, nemesis.Wait(*f.After))
		planned.At += f.After.For
	}
	if turn > 0 {
		others := time.Duration(turn) * max(planned.For, time.Millisecond)
		planned.Waits = append(planned.Waits, nemesis.Wait{For: others})
		planned.At += others
	}
}

// tune replaces what the seed chose with what the file gives. With an error it returns the key to blame.
func (f fault) tune(planned *nemesis.Fault) (key string, err error) {
	given := map[string]bool{"share": f.Share != nil, "delay": f.Delay != nil, "jitter": f.Jitter != nil, "offset": f.Offset != nil}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if !given[key] {
			continue
		}
		if kinds := kindsWith(key); !slices.Contains(kinds, string(planned.Kind)) {
			return key, fmt.Errorf("%s is only for %s", key, words.And(kinds))
		}
	}
	switch {
	case f.Share != nil && !(*f.Share > 0 && *f.Share <= 1):
		return "share", errors.New("a share is over 0, and at most 1")
	case f.Offset != nil && *f.Offset == 0:
		return "offset", errors.New("an offset must not be 0")
	case f.Jitter != nil && f.Delay == nil:
		return "jitter", errors.New("a jitter needs a delay")
	}
	if f.Share != nil {
		planned.Share = *f.Share
	}
	if f.Offset != nil {
		planned.Offset = *f.Offset
	}
	if f.Delay == nil {
		return "", nil
	}
	planned.Delay = *f.Delay
	planned.Jitter = *cmp.Or(f.Jitter, new(time.Duration))
	if planned.Delay <= 0 || planned.Jitter < 0 || planned.Jitter > planned.Delay {
		return "delay", errors.New("a delay is over 0, and its jitter is from 0 to the delay")
	}
	return "", nil
}

func kindsWith(parameter string) (kinds []string) {
	for _, entry := range nemesis.Menu() {
		if slices.Contains(entry.Parameters, parameter) {
			kinds = append(kinds, string(entry.Kind))
		}
	}
	return kinds
}
