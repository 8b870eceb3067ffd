package nemesis

import "slices"

// The names that stand for no fault, and for every kind that can be taken.
const (
	None       = "none"
	Everything = "all"
)

// An Entry describes a kind of fault.
type Entry struct {
	Kind   Kind
	About  string
	Shapes []string
	// Modes are the forms that it can take, if there are several.
	Modes []string
	// Parameters are the keys with which a plan file can say how hard it strikes.
	Parameters []string
}

// Menu lists the built-in kinds.
func Menu() []Entry { return new(Abilities).Menu() }

// DiskMoments lists the moments that every target with a data folder has in containers, for a kill or a power cut.
func DiskMoments() []string {
	return []string{"before-write", "after-write", "before-sync", "after-sync", "before-rename", "after-rename"}
}

// Abilities is what a target, under a runtime, can be put through.
type Abilities struct {
	// Refused gives the reason for each built-in kind that cannot be applied.
	Refused map[Kind]string
	// Spared is the same for each node, by its name. A fault strikes only the nodes that can take it.
	Spared map[string]map[Kind]string
	// InContainers allows what only real disks have, such as [DiskMoments], and makes
	// [Everything] include the kinds that only real processes and connections feel, such as [Member].
	InContainers bool
	// NoStrobe says why clocks cannot strobe even in containers, if they cannot.
	NoStrobe string
	// Custom lists the kinds that the test adds.
	Custom []Kind
	// Moments are the points in the protocol at which a kill can be aimed.
	Moments   []string
	HasLeader bool
	// Roles lists the nodes of each role.
	Roles map[string][]string
}

// Menu lists the built-in kinds and the custom ones, each name once.
func (a *Abilities) Menu() (menu []Entry) {
	for _, d := range a.definitions() {
		entry := d.Entry
		entry.Shapes = slices.Clone(entry.Shapes)
		entry.Modes = slices.Clone(entry.Modes)
		entry.Parameters = slices.Clone(entry.Parameters)
		menu = append(menu, entry)
	}
	return menu
}

// definitions lets a custom kind take the name of a built-in one, so that adding a built-in breaks no program.
func (a *Abilities) definitions() (all []*definition) {
	for i := range builtIn {
		if !a.isCustom(builtIn[i].Kind) {
			all = append(all, &builtIn[i])
		}
	}
	for _, kind := range a.Custom {
		if a.isCustom(kind) {
			all = append(all, plain(kind))
		}
	}
	return all
}

// isCustom reports whether a kind is planned as a custom one.
func (a *Abilities) isCustom(kind Kind) bool {
	return slices.Contains(a.Custom, kind) && !kind.definition().has(plansNamesake)
}
