package harness

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

const (
	mostNodes   = 64
	mostClients = 10_000
	// longest keeps sums of times from overflowing.
	longest = 10 * 365 * 24 * time.Hour
	// leastPaces is how many times its pace a run lasts, so that there is room for several faults.
	leastPaces = 6
)

// A job is a test that has been checked, with every default filled in.
type job struct {
	draft
	build instrument.Options
	// engine is nil under Sim.
	engine *docker.Engine
	// limits are those of the engine and the images, once they are known, and leftOut says which faults they cost the run.
	limits         docker.Limits
	leftOut, notes []string
	// unreleased is a cluster that may be kept, from the end of its run until the verdict.
	unreleased *docker.Cluster
	// leg is nil unless the run is one of a series in containers.
	leg *leg
}

func (d draft) resolve() (*job, error) {
	j := &job{draft: d, notes: ability.Warnings(d.target)}
	described := j.target.Describe()
	j.has.FillIn(&j.spec, &described)
	j.spec.Target = described.Name
	j.spec.Options = described.Options
	j.spec.Can, j.spec.Cannot = ability.Survey(j.target)
	for _, checker := range j.ownCheckers {
		j.spec.Checkers = append(j.spec.Checkers, checker.Name())
	}
	for _, step := range []func(target.Description) error{j.resolveWorkload, j.resolveCluster, j.resolveLevels, j.resolveBuild, j.checkNumbers, j.checkClient} {
		if err := step(described); err != nil {
			return nil, err
		}
	}
	if j.spec.Nodes == 1 && !j.has[setting.Nemesis] {
		j.spec.Nemesis = withoutPartitions(j.spec.Nemesis)
	}
	return j, nil
}

// withoutPartitions fits default faults to a single node.
func withoutPartitions(faults []string) []string {
	rest := slices.DeleteFunc(slices.Clone(faults), func(name string) bool { return strings.HasPrefix(name, string(nemesis.Partition)) })
	if len(rest) == 0 {
		return []string{nemesis.None}
	}
	return rest
}

func (j *job) resolveWorkload(target.Description) (err error) {
	if j.workload.Generator == nil && j.workload.Sessions == nil {
		j.workload, err = workloads.Named(j.spec.Workload)
		if err != nil {
			return err
		}
	} else if j.workload.Name == "" || j.workload.Checkers == nil {
		return errors.New("a workload needs a name and checkers")
	}
	if j.has[setting.Delivery] && j.workload.Name != workloads.Queue().Name {
		j.note(fmt.Sprintf("The delivery that was asked for changes nothing in how the workload %s is checked.", j.workload.Name))
	}
	j.workload.Settings, err = j.spec.Settings.WithDefaults()
	return err
}

func (j *job) resolveLevels(d target.Description) error {
	claimed := []isolation.Level{cmp.Or(d.Level, isolation.StrictSerializable)}
	names := claimed
	if j.has[setting.Levels] {
		names = j.spec.Levels
	}
	j.spec.Levels = nil
	for _, name := range names {
		level, err := isolation.ParseLevel(string(name))
		if err != nil {
			return err
		}
		j.spec.Levels = append(j.spec.Levels, level)
	}
	askedForOthers := j.has[setting.Levels] && !slices.Equal(j.spec.Levels, claimed)
	if askedForOthers && reflect.DeepEqual(j.workload.Checkers(j.spec.Levels), j.workload.Checkers(claimed)) {
		j.notes = append(j.notes, fmt.Sprintf("The consistency models that were asked for change nothing in how the workload %s is checked.",
			j.workload.Name))
	}
	return nil
}

func (j *job) checkNumbers(target.Description) error {
	s := &j.spec
	if err := setting.CheckTimes(s); err != nil {
		return err
	}
	isForNoClient := func(step results.Step) bool { return step.Client < 0 || step.Client >= s.Concurrency }
	switch {
	case Schedule(s.Schedule) != Even && !j.isSwarm():
		return words.Unknown("schedule", s.Schedule, []string{string(Even), string(Swarm)})
	case max(s.Time, s.Grace) > longest:
		return errors.New("the time and the grace period must each be under ten years")
	case s.Concurrency < 1 || s.Concurrency > mostClients:
		return fmt.Errorf("the concurrency must be from 1 to %s, not %d", words.Number(mostClients), s.Concurrency)
	case !(s.Rate >= 0 && s.Rate <= 1e9):
		return fmt.Errorf("the rate must be a positive number, not %v", s.Rate)
	case s.Pace > s.Time/leastPaces && j.givenPlan == nil && j.planFile == "":
		return fmt.Errorf("a pace of %s needs a run of at least %s, not %s", s.Pace, leastPaces*s.Pace, s.Time)
	case s.Idle > s.Time/3 && s.Script == nil && j.givenPlan == nil:
		return fmt.Errorf("a run of %s has no room for an idle stretch of %s, which comes after twice that of work", s.Time, s.Idle)
	case s.Script != nil && slices.ContainsFunc(s.Script.Steps, isForNoClient):
		return fmt.Errorf("the script has a step for a client that is not one of the %d", s.Concurrency)
	}
	return nil
}

// checkClient refuses a pair of target and workload before anything starts.
func (j *job) checkClient(d target.Description) error {
	endpoints := make([]target.Endpoint, j.spec.Nodes)
	for i, node := range j.spec.Cluster() {
		endpoints[i].Node = node
	}
	first := max(0, slices.Index(j.spec.Roles, d.ClientRole))
	client := j.target.Client(endpoints[first], endpoints)
	offered := d.Workloads
	runs := func(w workloads.Workload) bool {
		return w.Invoker(client) != nil && (len(offered) == 0 || slices.Contains(offered, w.Name))
	}
	if runs(j.workload) {
		return nil
	}
	var supported []string
	for _, w := range workloads.All() {
		if runs(w) {
			supported = append(supported, w.Name)
		}
	}
	return fmt.Errorf("the target %s cannot run the workload %s; it runs %s",
		j.spec.Target, j.workload.Name, cmp.Or(words.And(supported), "none of the built-in ones"))
}
