package harness

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/drive"
	"github.com/onecopy-harness/onecopy/harness/internal/script"
	"github.com/onecopy-harness/onecopy/harness/internal/sim"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// under returns the job with a runtime, and the fault plan for that.
func (j *job) under(runtime Runtime) (*job, error) {
	request, err := j.request(runtime)
	if err != nil {
		return nil, err
	}
	run := *j
	run.spec.Runtime = string(runtime)
	run.spec.Nemesis = request.Faults
	if j.planFile != "" {
		err = run.planFromFile(request)
	} else {
		err = run.planFromSeed(request)
	}
	if err != nil {
		return nil, err
	}
	return &run, run.checkUpgrade()
}

func (j *job) request(runtime Runtime) (nemesis.Request, error) {
	abilities, err := j.abilities(runtime)
	request := nemesis.Request{
		Faults:    j.spec.Nemesis,
		Nodes:     j.spec.NodeNames(),
		Time:      j.spec.Time,
		Pace:      j.pace(),
		Seed:      j.spec.Seed,
		ExactPace: j.has[setting.Pace],
		Vary:      runtime == Sim,
		Swarm:     j.isSwarm(),
		Abilities: abilities,
	}
	if len(j.leftOut) > 0 && j.drewFaults() && !fits(request) {
		// The seed chose before the engine was known, and nobody asked for those faults by name.
		request.Faults = request.Few(j.spec.Seed)
	}
	return request, err
}

func fits(request nemesis.Request) bool {
	_, err := request.Plan()
	return err == nil
}

func (d *draft) isSwarm() bool { return Schedule(d.spec.Schedule) == Swarm }

// pace is how long a fault usually lasts, if the run is long enough.
func (d *draft) pace() time.Duration {
	return cmp.Or(d.spec.Pace, d.target.Describe().Pace, nemesis.DefaultPace)
}

func (j *job) planFromSeed(request nemesis.Request) error {
	plan, err := request.Plan()
	j.spec.Plan = plan
	j.spec.Derived = j.spec.Script != nil
	if err != nil || j.givenPlan == nil {
		return err
	}
	j.spec.Plan = j.givenPlan
	j.spec.Derived = j.spec.Script != nil || !reflect.DeepEqual(plan, j.givenPlan)
	if j.runtime() == Sim && len(drive.LogWaits(j.givenPlan)) > 0 {
		return errors.New("the plan waits for a line of a log, which a simulated node does not have")
	}
	return request.Check(j.givenPlan)
}

func (j *job) planFromFile(request nemesis.Request) error {
	if j.has[setting.Nemesis] || j.givenPlan != nil {
		return errors.New("a plan file names the faults, so it cannot be combined with a nemesis")
	}
	if j.isSwarm() {
		return errors.New("a plan file times the faults, so it cannot be combined with the schedule swarm")
	}
	s, err := script.Read(j.planFile, request, script.Limits{FixedTime: j.has[setting.Time], HasLogs: j.runtime() == Docker})
	if err != nil {
		return err
	}
	if !j.has[setting.Time] {
		// Faults take a while to apply, and the last deserves some work after it.
		j.spec.Time = max(j.spec.Time, s.Length+s.Length/4)
	}
	j.spec.Nemesis = s.Faults
	j.spec.Plan = s.Plan
	j.spec.Derived = true
	return nil
}

// struckBy names the nodes that some of the plan's built-in faults may strike.
func (j *job) struckBy(counts func(*nemesis.Fault) bool) (nodes []string) {
	for _, f := range j.spec.Plan {
		switch {
		case !counts(&f) || j.customFaults[f.Kind] != nil:
		case f.IsAimed():
			nodes = append(nodes, j.spec.NodesOf(f.Role)...)
		default:
			nodes = append(nodes, f.Nodes...)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(nodes)))
}

func (j *job) abilities(runtime Runtime) (a nemesis.Abilities, err error) {
	hasContainers := ability.Has[target.Containerised](j.target)
	simulated := ability.Has[target.Simulated](j.target)
	switch {
	case runtime == Docker && hasContainers:
		a.InContainers = true
		a.Spared = j.sparedInContainers()
		a.NoStrobe = j.limits.NoPatching
	case runtime == Sim && simulated && !j.namesImages():
		a.Refused = sim.Refused()
	case runtime == Sim && simulated && j.keeps:
		return a, errors.New("the runtime sim has no containers to keep")
	case runtime == Sim && simulated && j.has[setting.Build]:
		return a, errors.New("the runtime sim builds no server, so a build needs the runtime docker")
	case runtime == Sim && simulated:
		return a, errors.New("the runtime sim takes no image")
	default:
		needed := "Containerised"
		if runtime == Sim {
			needed = "Simulated"
		}
		return a, fmt.Errorf("the target %s cannot run under the runtime %s, since it is not a target.%s", j.spec.Target, runtime, needed)
	}
	a.Custom = slices.Sorted(maps.Keys(j.customFaults))
	a.HasLeader = ability.Has[target.Led](j.target)
	if aimer, ok := ability.Of[target.Aimer](j.target); ok {
		a.Moments = aimer.Moments()
	}
	if j.build.Stalls && !slices.Contains(a.Moments, docker.PlaceMoment) {
		a.Moments = append(slices.Clip(a.Moments), docker.PlaceMoment)
	}
	if j.customFaults[nemesis.Clock] != nil {
		a.NoStrobe = "the test has a fault clock of its own"
	}
	a.Roles = map[string][]string{}
	for _, role := range j.spec.Roles {
		a.Roles[role] = j.spec.NodesOf(role)
	}
	return a, nil
}

func (j *job) sparedInContainers() map[string]map[nemesis.Kind]string {
	blueprint := j.blueprint()
	spared := map[string]map[nemesis.Kind]string{}
	for _, node := range blueprint.Nodes {
		spared[node.Name] = blueprint.Refused(node)
	}
	return spared
}
