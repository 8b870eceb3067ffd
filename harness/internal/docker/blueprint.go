package docker

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/harness/internal/ability"
	"github.com/onecopy-harness/onecopy/harness/internal/instrument"
	"github.com/onecopy-harness/onecopy/target"
)

// A Blueprint says which container each node is.
type Blueprint struct {
	Target target.Containerised
	Nodes  []target.Node
	// Image replaces the target's, if it is set. Images does so for a node or a role, and UpgradeImage for an upgraded node.
	Image, UpgradeImage string
	Images              map[string]string
	// Upgrades names the nodes that the plan may upgrade, whose next images are then needed too.
	Upgrades []string
	Build    instrument.Options
	// MovesClocks gives the agents the right to patch their nodes, or else loads libfaketime. Neither is done needlessly.
	MovesClocks bool
	// Mounted names the nodes whose data folder is on the agent's file system.
	Mounted []string
	// Supervised names those that are killed and restarted inside their containers.
	Supervised []string
	Limits     Limits
}

func (b *Blueprint) container(node target.Node, cluster []target.Node) target.Container {
	spec := b.Target.Container(node, cluster)
	given := cmp.Or(b.Images[node.Name], b.Images[node.Role], b.Image)
	if node.Upgraded {
		given = cmp.Or(b.UpgradeImage, b.ownUpgrade(node, cluster), given)
	}
	if given != "" && given != spec.Image {
		spec.Image = given
		spec.ImageHint = ""
	}
	needsLibrary := b.MovesClocks && !b.patchesClocks() && !ability.Has[target.ClockSetter](b.Target)
	if !needsLibrary || b.Limits.NoClock[version(spec)] != "" {
		spec.FakeTime = ""
	}
	return spec
}

// specs has every container that the run may start with or upgrade to.
func (b *Blueprint) specs() (specs []target.Container) {
	for _, node := range b.Nodes {
		specs = append(specs, b.container(node, b.Nodes))
		if slices.Contains(b.Upgrades, node.Name) {
			node.Upgraded = true
			specs = append(specs, b.container(node, b.Nodes))
		}
	}
	return specs
}

// ownUpgrade is the image that the target upgrades a node to, if it names one.
func (b *Blueprint) ownUpgrade(node target.Node, cluster []target.Node) string {
	after := b.Target.Container(node, cluster).Image
	node.Upgraded = false
	if after == b.Target.Container(node, cluster).Image {
		return ""
	}
	return after
}

// version names what a container runs.
func version(spec target.Container) string { return cmp.Or(spec.Image, spec.GoPackage) }

func isWithin(dir, file string) bool {
	return dir != "" && strings.HasPrefix(path.Clean(file), strings.TrimSuffix(path.Clean(dir), "/")+"/")
}

func (b *Blueprint) whyNoData(node target.Node) string {
	if b.Target.Container(node, b.Nodes).DataDir == "" {
		return "the target has no data folder"
	}
	return ""
}

func (b *Blueprint) whyNoDisk(node target.Node) string {
	return cmp.Or(b.whyNoData(node), b.Limits.NoDisk)
}

func (b *Blueprint) whyNoShaping(target.Node) string { return b.Limits.NoShaping }

func (b *Blueprint) whyNoClients(node target.Node) string {
	if len(b.Target.Container(node, b.Nodes).Ports) == 0 {
		return "the target has no port for clients"
	}
	return ""
}

func (b *Blueprint) whyNoUpgrade(node target.Node) string {
	before := b.container(node, b.Nodes)
	node.Upgraded = true
	after := b.container(node, b.Nodes)
	switch {
	case before.DataDir == "":
		return b.whyNoData(node)
	case version(before) == version(after):
		return "there is no other image to upgrade to; name one with --upgrade-image"
	case before.DataDir != after.DataDir || before.EventsFile != after.EventsFile || !slices.Equal(before.Ports, after.Ports):
		return "an upgraded node must keep its ports, its data folder and its events file"
	case before.EventsFile != "" && !isWithin(before.DataDir, before.EventsFile):
		return "the events file is outside the data folder, so an upgrade would lose it"
	}
	return ""
}
