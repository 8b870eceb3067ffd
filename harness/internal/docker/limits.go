package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/client"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/agent"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
)

// Limits are the faults that an engine or an image rules out. Each is a reason, or empty.
type Limits struct {
	NoDisk, NoShaping string
	// NoPatching is why the agents cannot move clocks, and NoClock, by image, why libfaketime then cannot either.
	NoPatching string
	NoClock    map[string]string
}

// Needs says which limits could matter to a run.
type Needs struct{ Disk, Shaping, Clock bool }

// NeedsOf returns the limits that could rule out one of some built-in faults.
func NeedsOf(faults ...*nemesis.Fault) (needs Needs) {
	for _, f := range faults {
		needs.Disk = needs.Disk || f.NeedsDisk()
		needs.Shaping = needs.Shaping || applicationOf(f.Kind).shapes
		needs.Clock = needs.Clock || f.Kind == nemesis.Clock
	}
	return needs
}

// Survey finds the limits by trying. It gets the blueprint's images if it has to look into them.
func (e *Engine) Survey(ctx context.Context, b Blueprint, needs Needs) (limits Limits, err error) {
	if needs.Disk {
		limits.NoDisk, err = e.whyNot(ctx, agent.OfMounting, "this engine's containers cannot mount a file system, which needs /dev/fuse and SYS_ADMIN")
	}
	if needs.Shaping && err == nil {
		limits.NoShaping, err = e.whyNot(ctx, agent.OfShaping, "this engine's containers cannot queue packets")
	}
	if needs.Clock && err == nil {
		limits.NoPatching, err = e.whyNot(ctx, agent.OfPatching, "this engine's containers cannot patch a program's clock")
	}
	if limits.NoPatching != "" && err == nil {
		b.Limits = limits
		limits.NoClock, err = e.whyNoClocks(ctx, b)
	}
	return limits, err
}

// findings keeps what each trial showed, since a search or a campaign asks for every run.
var findings sync.Map

// remember has try work in a run of its own, unless it has been done under that key.
func (e *Engine) remember(ctx context.Context, key string, try func(*Cluster) (string, error)) (string, error) {
	key = e.api.DaemonHost() + " " + key
	if known, tried := findings.Load(key); tried {
		return known.(string), nil
	}
	c, err := e.newTrial(ctx)
	if err != nil {
		return "", err
	}
	finding, err := try(c)
	err = errors.Join(cmp.Or(ctx.Err(), err), c.Close(ctx))
	if err == nil {
		findings.Store(key, finding)
	}
	return finding, err
}

// newTrial returns a run with no nodes. Close it.
func (e *Engine) newTrial(ctx context.Context) (c *Cluster, err error) {
	c = &Cluster{engine: e, Config: Config{OnBroken: func(error) {}}} // a step of the trial fails too
	c.background, c.stopBackground = context.WithCancel(context.WithoutCancel(ctx))
	c.agentImage, err = e.buildAgent(ctx)
	if err == nil {
		c.owner, err = newOwner()
	}
	return c, err
}

// whyNot returns nothing if a trial succeeds, and otherwise the lack that this shows, with the details.
func (e *Engine) whyNot(ctx context.Context, trial agent.Trial, lack string) (string, error) {
	refusal, err := e.refusalOf(ctx, trial)
	if refusal == "" {
		return "", err
	}
	// An engine that fails at what every run needs is broken, and not just short of something.
	broken, err := e.refusalOf(ctx, agent.OfFirewall)
	if broken != "" {
		return "", fmt.Errorf("%w: %s", ErrUnusable, broken)
	}
	return fmt.Sprintf("%s (%s)", lack, refusal), err
}

func (e *Engine) refusalOf(ctx context.Context, trial agent.Trial) (string, error) {
	return e.remember(ctx, string(trial)+" "+os.Getenv(profileVariable), func(c *Cluster) (string, error) {
		allow := func(host *container.HostConfig) { host.CapAdd = agentCapabilities }
		if trial == agent.OfMounting {
			c.Mounted = []string{"trial"}
			allow = e.allowMounting
		}
		if trial == agent.OfPatching {
			allow = func(host *container.HostConfig) { host.CapAdd = []string{patchingCapability} }
		}
		output, err := c.runOnce(ctx, "trial", allow, "try", string(trial))
		if err == nil || client.IsErrConnectionFailed(err) || errors.Is(err, io.EOF) {
			return "", err
		}
		return cmp.Or(output, err.Error()), nil
	})
}

func (e *Engine) whyNoClocks(ctx context.Context, b Blueprint) (map[string]string, error) {
	b.MovesClocks = true
	reasons := map[string]string{}
	for _, node := range b.Nodes {
		for _, isUpgraded := range []bool{false, true} {
			node.Upgraded = isUpgraded
			spec := b.container(node, b.Nodes)
			if spec.FakeTime == "" || spec.Image == "" || isUpgraded && b.whyNoUpgrade(b.Nodes[node.Index]) != "" {
				continue
			}
			reason, err := e.whyNoClock(ctx, spec)
			if err != nil {
				return nil, err
			}
			if reason != "" {
				reasons[version(spec)] = reason
			}
		}
	}
	return reasons, nil
}

func (e *Engine) whyNoClock(ctx context.Context, spec target.Container) (string, error) {
	img, err := e.prepare(ctx, spec, instrument.Options{})
	if err != nil {
		return "", err
	}
	// A name may come to mean another image while the process lives.
	inspected, err := e.api.ImageInspect(ctx, img.name)
	if err != nil {
		return "", err
	}
	return e.remember(ctx, fmt.Sprint(spec.Image, inspected.ID, spec.FakeTime), func(c *Cluster) (string, error) {
		missing, err := c.findMissing(ctx, img, spec, clockRequirements(spec))
		if len(missing) == 0 {
			return "", err
		}
		return fmt.Sprintf("the image %s lacks %s", spec.Image, strings.Join(missing, ", ")), err
	})
}
