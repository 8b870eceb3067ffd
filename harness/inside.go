package harness

import (
	"context"
	"maps"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

// takeFromInside adds what the servers of a cluster that has been collected said of themselves.
func (r *record) takeFromInside(ctx context.Context, cluster *docker.Cluster, folder results.Folder) (err error) {
	r.logged, r.reached = cluster.Logged()
	goals, isMute := cluster.Goals()
	if isMute {
		r.leftOut = append(r.leftOut, noAssertions)
		r.notes = append(r.notes, noAssertions)
	}
	if r.reached == nil && len(goals) > 0 {
		r.reached = map[string]int{}
	}
	maps.Copy(r.reached, goals)
	r.stalls = cluster.Stalls()
	r.coverage, err = cluster.Coverage(context.WithoutCancel(ctx))
	if r.coverage == nil {
		return err
	}
	return save.File(folder.Path(results.CoverageFile), r.coverage.Write)
}

const noAssertions = "No node wrote to the file of the Antithesis SDK, so the server was built without it. In Go it may need the tag enable_antithesis_sdk."

// buildAhead keeps the time that a build takes out of a search's budget.
func (s *series) buildAhead(ctx context.Context) error {
	j, err := newJob(s.test)
	if err != nil || j.build.IsPlain() {
		return err
	}
	j, err = j.chooseRuntime(ctx)
	if err != nil {
		return err
	}
	return j.engine.Close()
}
