package nemesis

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// A choice is what a name such as kill:one@store leaves for the seed to pick from.
type choice struct {
	*definition
	custom                 bool
	shapes, modes, moments []string
	// shapeIsNamed is false if the name left the shape open.
	shapeIsNamed    bool
	resets, strobes bool
	// atDisk is set if the moments are a disk's.
	atDisk, strict, anywhere bool
	files                    string
	role                     string
	nodes                    []string
}

func (r *Request) choices() ([]choice, error) {
	var named, implied []choice
	for _, name := range r.Faults {
		name = strings.TrimSpace(name)
		kind, role, _ := strings.Cut(name, "@")
		switch {
		case name == None && len(r.Faults) > 1:
			return nil, fmt.Errorf("the nemesis %q cannot be combined with faults", None)
		case name == None:
		case kind == Everything:
			if _, err := r.nodesOf(role); err != nil {
				return nil, err
			}
			implied = append(implied, r.everything(role)...)
		default:
			c, err := r.choice(name)
			if err != nil {
				return nil, err
			}
			named = append(named, c)
		}
	}
	return append(named, implied...), nil
}

func (r *Request) everything(role string) (choices []choice) {
	for _, d := range r.definitions() {
		if d.has(damages) || d.has(forContainers) && !r.InContainers {
			continue
		}
		if c, err := r.choice(string(d.Kind) + "@" + role); err == nil {
			choices = append(choices, c)
		}
	}
	if c, err := r.choice(fmt.Sprintf("%s:%s@%s", Kill, anyDiskMoment, role)); err == nil {
		choices = append(choices, c)
	}
	return choices
}

func (r *Request) nodesOf(role string) ([]string, error) {
	if role == "" {
		return r.Nodes, nil
	}
	nodes, known := r.Roles[role]
	if !known {
		return nil, words.Unknown("role", role, slices.Sorted(maps.Keys(r.Roles)))
	}
	return nodes, nil
}

// choice reads KIND, then any words after colons, then an optional @ROLE.
func (r *Request) choice(name string) (c choice, err error) {
	unconfined, role, _ := strings.Cut(name, "@")
	parts := strings.Split(unconfined, ":")
	d, err := r.definitionOf(parts[0])
	if err != nil {
		return c, err
	}
	c = choice{definition: d, custom: r.isCustom(d.Kind), modes: d.Modes, moments: r.Moments, role: role}
	if reason, refused := r.Refused[c.Kind]; refused && !c.custom {
		return c, fmt.Errorf("the fault %s cannot be applied: %s", c.Kind, reason)
	}
	c.nodes, err = r.nodesOf(role)
	if err != nil {
		return c, err
	}
	c.shapes = slices.DeleteFunc(slices.Clone(c.Shapes), r.isOnlyByName)
	if c.has(rolls) {
		c.shapes = []string{All}
	}
	for _, word := range parts[1:] {
		if err := c.narrow(word); err != nil {
			return c, err
		}
	}
	if err := r.fitDisk(&c); err != nil {
		return c, fmt.Errorf("the fault %s cannot be applied: %w", unconfined, err)
	}
	if c.resets && !r.InContainers {
		return c, fmt.Errorf("the fault %s cannot be applied: only a node in a container has connections", unconfined)
	}
	if c.strobes && r.whyNoStrobe() != "" {
		return c, fmt.Errorf("the fault %s cannot be applied: %s", unconfined, r.whyNoStrobe())
	}
	if !c.custom && len(c.nodes) > 0 {
		reason := r.spares(c.nodes[0], c)
		c.nodes = slices.DeleteFunc(slices.Clone(c.nodes), func(node string) bool { return r.spares(node, c) != "" })
		if len(c.nodes) == 0 {
			return c, fmt.Errorf("the fault %s cannot be applied: %s", c.Kind, reason)
		}
	}
	first := c.shapes[0]
	c.shapes = slices.DeleteFunc(c.shapes, func(shape string) bool { return r.obstacle(c, shape) != "" })
	if len(c.shapes) == 0 {
		return c, fmt.Errorf("the fault %s cannot be applied: %s", name, r.obstacle(c, first))
	}
	return c, nil
}

// isOnlyByName reports whether a name that leaves the shape open leaves this one out.
func (r *Request) isOnlyByName(shape string) bool {
	if slices.Contains(aimedShapes, shape) {
		return shape != Leader && !r.Swarm
	}
	return shape == Minority || shape == Majority // the other shapes already strike every number of nodes
}

// spares says why a node cannot take a fault, or nothing if it can.
func (r *Request) spares(node string, c choice) string {
	if c.atDisk {
		return r.Spared[node][Power] // which needs the same
	}
	return r.Spared[node][c.Kind]
}

func (r *Request) definitionOf(kind string) (*definition, error) {
	names := []string{None, Everything}
	for _, d := range r.definitions() {
		if string(d.Kind) == kind {
			return d, nil
		}
		names = append(names, string(d.Kind))
	}
	return nil, words.Unknown("fault", kind, names)
}

// narrow takes one word of a name: a shape, a mode, a moment, or a word about the disk.
func (c *choice) narrow(word string) error {
	known := slices.Concat(c.Shapes, c.Modes)
	if slices.Contains(c.Shapes, AtMoment) && !c.atDisk {
		known = append(known, c.moments...)
	}
	if !slices.Contains(known, word) && c.takesDiskWord(word) {
		return c.narrowToDisk(word)
	}
	known = append(known, c.diskWords()...)
	if c.has(cutsLinks) {
		known = append(known, reset)
	}
	if c.has(canStrobe) {
		known = append(known, strobe)
	}
	isMode := slices.Contains(c.Modes, word)
	switch {
	case word == "":
	case !slices.Contains(known, word):
		return words.Unknown("shape of "+string(c.Kind), word, known)
	case word == reset:
		c.resets = true
	case word == strobe && c.has(canStrobe):
		c.strobes = true
	case isMode && len(c.modes) < len(c.Modes):
		return fmt.Errorf("the fault %s cannot be both %s and %s; name it once for each", c.Kind, c.modes[0], word)
	case isMode:
		c.modes = []string{word}
	case c.shapeIsNamed:
		return fmt.Errorf("the fault %s cannot have the shapes %s and %s at once; name it once for each", c.Kind, c.shapes[0], word)
	case slices.Contains(c.Shapes, word):
		c.shapes = []string{word}
		c.shapeIsNamed = true
	default:
		c.shapes = []string{AtMoment}
		c.shapeIsNamed = true
		c.moments = []string{word}
	}
	return nil
}

// obstacle says why a shape cannot be used, or nothing if it can.
func (r *Request) obstacle(c choice, shape string) string {
	needed := c.nodesNeeded(shape)
	asked, _ := r.nodesOf(c.role) // the role has been checked
	switch {
	case len(c.nodes) < needed && c.role != "":
		return fmt.Sprintf("it needs at least %d nodes of the role %s", needed, c.role)
	case len(c.nodes) < needed:
		return fmt.Sprintf("it needs at least %d nodes", needed)
	case c.has(needsPeer) && len(r.Nodes) < 2:
		return "it needs at least 2 nodes"
	case shape == RareLog && !r.InContainers:
		return "a simulated node has no log"
	case shape == Follower && len(r.Nodes) < 2:
		return "it needs at least 2 nodes"
	case slices.Contains(aimedByLeader, shape) && !r.HasLeader:
		return "the target has no leader"
	case slices.Contains(aimedShapes, shape) && len(c.nodes) < len(asked):
		return aimedNouns[shape] + " may be a node that cannot take it; confine it to a role whose nodes all can"
	case shape == AtMoment && len(c.moments) == 0:
		return "the target names no moments"
	}
	return ""
}

func (c choice) nodesNeeded(shape string) int {
	switch {
	case shape == Several, shape == Bridge, shape == Ring, shape == Minority, shape == Majority && c.has(cutsLinks):
		return 3
	case shape == Halves, shape == OneLink:
		return 2
	}
	return 0
}
