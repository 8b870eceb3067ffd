package harness

import (
	"maps"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// A container run is dear, so a sweep has few. Chance alone would seldom bring together what one kind of
// defect needs, and all faults at once leave little time for each. So the seeds take themes in turn.
type theme int

const (
	// everyFault is all that the target can take.
	everyFault theme = iota
	// crashesUnderFlood finds the windows that are open only while a node is behind with its work.
	crashesUnderFlood
	// fewFaults repeats one to three kinds.
	fewFaults
)

func (d *draw) hasThemes() bool {
	mayBeSimulated := ability.Has[target.Simulated](d.target)
	return d.runtime() == Docker || d.runtime() != Sim && !mayBeSimulated
}

func (d *draw) theme() theme {
	if !d.hasThemes() {
		return everyFault
	}
	turns := []theme{everyFault, crashesUnderFlood, fewFaults, crashesUnderFlood}
	return turns[d.spec.Seed%uint64(len(turns))]
}

// flood sets the load ahead of the usual choices. Many keys keep the clients from only aborting each other.
func (d *draw) flood() {
	choose(d, setting.Rate, &d.spec.Rate, 0)
	choose(d, setting.Concurrency, &d.spec.Concurrency, 20*d.nodeCount())
	choose(d, setting.Keys, &d.spec.Settings.Keys, 1000)
	choose(d, setting.Skew, &d.spec.Settings.Skew, 0)
	choose(d, setting.Time, &d.spec.Time, d.longEnough(45*time.Second))
}

// makeRoomForEveryFault lengthens the run, since a dozen kinds in a short one never let a real cluster work.
func (d *draw) makeRoomForEveryFault() {
	if d.hasThemes() && d.theme() == everyFault {
		choose(d, setting.Time, &d.spec.Time, d.longEnough(40*time.Second))
	}
}

// themeFaults draws the same numbers whatever is pinned.
func (d *draw) themeFaults() []string {
	switch d.theme() {
	case crashesUnderFlood:
		return d.withUpgrade("kill:one")
	case fewFaults:
		few := d.fewFaults()
		if len(few) > 0 {
			return d.withUpgrade(few...)
		}
	case everyFault:
	}
	return []string{nemesis.Everything}
}

// fewFaults names no fault of the disk, since an engine that cannot mount one would refuse it by name.
func (d *draw) fewFaults() (names []string) {
	kinds := []nemesis.Kind{
		nemesis.Partition, nemesis.Kill, nemesis.Pause, nemesis.Loss, nemesis.Duplicate, nemesis.Delay,
		nemesis.Clock, nemesis.ClientPartition, nemesis.Member, nemesis.Compact,
	}
	kinds = slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(kinds, maps.Keys(d.customFaults)))))
	count := 1 + d.random.IntN(3)
	for _, i := range d.random.Perm(len(kinds)) {
		trial := d.clone()
		trial.has[setting.Nemesis] = true
		trial.spec.Nemesis = d.withUpgrade(string(kinds[i]))
		if _, err := trial.fit(); len(names) < count && err == nil {
			names = append(names, string(kinds[i]))
		}
	}
	return names
}
