package harness

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// fitLimits returns the run without the faults that the engine or an image cannot take. It refuses one that was asked for by name.
func (j *job) fitLimits(ctx context.Context, engine *docker.Engine, inContainers *job) (*job, error) {
	limits, err := engine.Survey(ctx, inContainers.blueprint(), inContainers.needs())
	if err != nil {
		return nil, err
	}
	limited := *j
	limited.limits = limits
	limited.leftOut = limited.describeLeftOut(inContainers)
	strobes := slices.ContainsFunc(inContainers.spec.Plan, func(f nemesis.Fault) bool { return f.Strobe > 0 })
	if len(limited.leftOut) == 0 && (!strobes || limits.NoPatching == "") {
		inContainers.limits = limits // they say how a clock is moved
		return inContainers, nil
	}
	return limited.under(Docker)
}

// needs has everything if the choice of faults is open, since leaving one out may bring in any other.
func (j *job) needs() docker.Needs {
	isAll := func(name string) bool { return strings.Split(strings.TrimSpace(name), "@")[0] == nemesis.Everything }
	if j.drewFaults() || slices.ContainsFunc(j.spec.Nemesis, isAll) {
		return docker.Needs{Disk: true, Shaping: true, Clock: true}
	}
	var builtIn []*nemesis.Fault
	for _, f := range j.spec.Plan {
		if j.customFaults[f.Kind] == nil {
			builtIn = append(builtIn, &f)
		}
	}
	return docker.NeedsOf(builtIn...)
}

func (d *draft) drewFaults() bool { return slices.Contains(d.spec.Varied, setting.Nemesis.Key()) }

// describeLeftOut has a sentence for each limit that spares some node a fault which it could otherwise take.
func (j *job) describeLeftOut(unlimited *job) (sentences []string) {
	before := unlimited.sparedInContainers()
	kinds := map[string][]string{}
	for node, spared := range j.sparedInContainers() {
		for kind, reason := range spared {
			if before[node][kind] == "" && !slices.Contains(kinds[reason], string(kind)) {
				kinds[reason] = append(kinds[reason], string(kind))
			}
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(kinds)) {
		slices.Sort(kinds[reason])
		sentences = append(sentences, "Left out: "+words.And(kinds[reason])+", because "+reason+".")
	}
	return sentences
}
