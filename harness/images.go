package harness

import (
	"context"
	"errors"
	"slices"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// namesImages reports whether the test has a setting that only containers can honour.
func (d *draft) namesImages() bool {
	return d.has[setting.Image] || d.has[setting.Images] || d.has[setting.UpgradeImage] || d.has[setting.Build] || d.keeps
}

func (j *job) blueprint() docker.Blueprint {
	containerised, _ := ability.Of[target.Containerised](j.target) // the caller has checked
	return docker.Blueprint{
		Target:       containerised,
		Nodes:        j.spec.Cluster(),
		Image:        j.spec.Image,
		Images:       j.spec.Images,
		UpgradeImage: j.spec.UpgradeImage,
		Upgrades:     j.upgraded(),
		Build:        j.build,
		Mounted:      j.struckBy((*nemesis.Fault).NeedsDisk),
		Supervised:   j.supervised(),
		Limits:       j.limits,
		MovesClocks:  slices.ContainsFunc(j.spec.Plan, func(f nemesis.Fault) bool { return f.Kind == nemesis.Clock }),
	}
}

// supervised names the nodes that a swarm plan may kill. Other plans have time for the engine to do that.
func (j *job) supervised() []string {
	return j.struckBy(func(f *nemesis.Fault) bool { return j.isSwarm() && f.Kind.Stops() })
}

// upgraded names the nodes that the plan may upgrade.
func (j *job) upgraded() []string {
	return j.struckBy(func(f *nemesis.Fault) bool { return f.Kind == nemesis.Upgrade })
}

func (j *job) resolveBuild(target.Description) (err error) {
	j.build, err = instrument.Parse(j.spec.Build, j.spec.BuildAlso, j.spec.StallAt)
	return err
}

// buildImages comes before the run has a folder, since it can refuse the test.
func (j *job) buildImages(ctx context.Context) error {
	if !j.build.IsPlain() {
		j.report(Progress{Stage: "building"})
	}
	notes, err := j.engine.Build(ctx, j.blueprint())
	j.note(notes...)
	return err
}

func (j *job) checkUpgrade() error {
	if j.has[setting.UpgradeImage] && j.givenPlan == nil && len(j.upgraded()) == 0 {
		return errors.New("there is an image to upgrade to, but upgrade is not among the faults")
	}
	return nil
}
