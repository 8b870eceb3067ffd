package harness

import (
	"errors"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A draft is a test on its way to being run. That way has four steps, and none looks back:
//
//  1. What was asked: newDraft is the only reader of a Test.
//  2. What was drawn: in a test that varies, the seed chooses for settings that have no value yet.
//  3. The defaults fill in the rest, which makes a job.
//  4. What runs: the job gets a runtime, and the fault plan for it.
type draft struct {
	spec results.Spec
	// has is the settings of the spec that were asked for or drawn.
	has setting.Set

	// The rest is what a spec cannot hold. It is as in Test.
	target       target.Target
	workload     workloads.Workload
	workloads    []workloads.Workload
	ownCheckers  []checkers.Checker
	customFaults map[nemesis.Kind]func(cluster []target.Endpoint) nemesis.Injector
	givenPlan    nemesis.Plan
	planFile     string
	out, command string
	keeps        bool
	stop         <-chan struct{}
	progress     func(Progress)
}

func newDraft(t Test) draft {
	d := draft{
		spec:         results.Spec{Format: results.FormatVersion, Program: t.Program, Script: t.Script},
		has:          setting.Set{},
		target:       t.Target,
		workload:     t.Workload,
		workloads:    t.Workloads,
		ownCheckers:  t.Checkers,
		customFaults: t.CustomFaults,
		givenPlan:    t.Plan,
		planFile:     t.PlanFile,
		out:          t.Out,
		command:      t.Command,
		keeps:        t.Keep,
		stop:         t.Stop,
		progress:     t.Progress,
	}
	d.has.Record(&d.spec, &t)
	return d
}

// clone returns a draft in which things can be tried.
func (d draft) clone() draft {
	d.has = maps.Clone(d.has)
	d.spec.Varied = slices.Clone(d.spec.Varied)
	return d
}

var (
	errNoTarget       = errors.New("the test has no target")
	errKeepsMany      = errors.New("keep is for one run, or a search that stops at its first violation, since each cluster that is kept slows the next")
	errKeepGoingAlone = errors.New("only a search can keep going, so give it a budget")
)

func newJob(t Test) (*job, error) {
	switch {
	case t.Target == nil:
		return nil, errNoTarget
	case t.Budget != 0:
		return nil, errors.New("a test with a budget is a search, so give it to Search")
	case t.KeepGoing:
		return nil, errKeepGoingAlone
	case len(t.Known) > 0:
		return nil, errors.New("only a search passes over known symptoms, so give it a budget")
	case t.Vary:
		return newDraft(t).vary()
	case len(t.Workloads) > 0:
		return nil, errors.New("one run has one workload; several are for a search or a sweep")
	}
	return newDraft(t).resolve()
}

// Validate reports what would stop a test from starting, without starting or connecting to anything.
func (t Test) Validate() error {
	if t.Budget != 0 {
		_, err := newSearch(t)
		return err
	}
	j, err := newJob(t)
	if err != nil {
		return err
	}
	_, err = j.possibleRuns()
	return err
}
