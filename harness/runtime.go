package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/sim"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
)

// ErrNoEngine is in the error of a run that needs Docker on a machine that has no engine.
// An engine that is there, or that a setting names, and that does not work, gives another error.
var ErrNoEngine = docker.ErrNoEngine

func (d *draft) runtime() Runtime { return Runtime(d.spec.Runtime) }

// possibleRuns returns the job as it would run under each runtime that can take it, the preferred one first.
func (j *job) possibleRuns() (runs []*job, err error) {
	candidates := []Runtime{j.runtime()}
	switch j.runtime() {
	case Auto:
		candidates = []Runtime{Docker, Sim}
		if !ability.Has[target.Containerised](j.target) {
			candidates = candidates[1:]
		}
	case Docker, Sim:
	default:
		return nil, words.Unknown("runtime", j.spec.Runtime, []string{string(Auto), string(Docker), string(Sim)})
	}
	var obstacle error
	for _, runtime := range candidates {
		run, err := j.under(runtime)
		obstacle = cmp.Or(obstacle, err)
		if err == nil {
			runs = append(runs, run)
		}
	}
	if len(runs) > 0 {
		return runs, nil
	}
	// A mistyped method may be why the target cannot do what was asked.
	for _, warning := range ability.Warnings(j.target) {
		obstacle = fmt.Errorf("%w\n%s", obstacle, warning)
	}
	return nil, obstacle
}

// chooseRuntime returns the job as it is to run. If that has an engine, the caller must close it.
func (j *job) chooseRuntime(ctx context.Context) (*job, error) {
	runs, err := j.possibleRuns()
	if err != nil {
		return nil, err
	}
	if preferred := runs[0]; preferred.runtime() == Sim {
		if j.runtime() != Sim && ability.Has[target.Containerised](j.target) {
			preferred.note(sim.FaultsNote)
		}
		return preferred, nil
	}
	var simulated *job
	if len(runs) > 1 {
		simulated = runs[1]
	}
	engine, err := docker.Connect(ctx)
	if err != nil {
		return j.withoutEngine(err, simulated)
	}
	run, err := j.fitLimits(ctx, engine, runs[0])
	if err == nil {
		run.engine = engine
		err = run.buildImages(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, engine.Close())
	}
	return run, nil
}

func (j *job) note(notes ...string) { j.notes = slices.Concat(j.notes, notes) }

// withoutEngine falls back on the simulated run, unless that is nil. An engine that is broken is
// no reason to, since a job on CI would then pass for good without starting a container.
func (j *job) withoutEngine(cause error, simulated *job) (*job, error) {
	switch {
	case !errors.Is(cause, ErrNoEngine):
		return nil, cause
	case simulated != nil:
		simulated.note(sim.NoEngineNote)
		return simulated, nil
	case ability.Has[target.Simulated](j.target):
		return nil, fmt.Errorf("%w; start Docker, or set DOCKER_HOST, or use the runtime sim", cause)
	}
	return nil, fmt.Errorf("%w; start Docker, or set DOCKER_HOST", cause)
}
