package nemesis

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// Draw makes the fault that one name stands for, without its times. The seed and the number choose what the name leaves
// open, and the nodes unless they are given. An upgrade of several nodes is one fault for each.
func (r Request) Draw(name string, number int, nodes ...string) (Plan, error) {
	c, err := r.choice(name)
	if err != nil {
		return nil, err
	}
	p := planner{Request: r, random: rand.New(rand.NewPCG(r.Seed, 0xd700+uint64(number)))}
	f := p.fault(c)
	if len(nodes) > 0 {
		if err := p.place(&f, c, nodes); err != nil {
			return nil, err
		}
	}
	if c.has(rolls) {
		return p.oneByOne(f), nil
	}
	return Plan{f}, nil
}

// place puts a fault on given nodes.
func (p *planner) place(f *Fault, c choice, nodes []string) error {
	for i, node := range nodes {
		if reason := p.spares(node, c); reason != "" && !c.custom {
			return fmt.Errorf("%s cannot take the fault %s: %s", node, c.Kind, reason)
		}
		if !slices.Contains(c.nodes, node) {
			return words.Unknown("node", node, c.nodes)
		}
		if slices.Contains(nodes[:i], node) {
			return fmt.Errorf("the node %s is named twice", node)
		}
	}
	f.Nodes = slices.Clone(nodes)
	f.OnMinority = false
	others := slices.DeleteFunc(p.sides(c, c.nodes), f.Strikes)
	keepsShape := c.shapeIsNamed && (f.Shape == OneWay || f.Shape == AtMoment)
	onlyOne := keepsShape || c.strikesOneNode()
	switch {
	case c.shapeIsNamed && !keepsShape:
		return fmt.Errorf("the shape %s chooses the nodes, so give one or the other", f.Shape)
	case onlyOne && len(nodes) > 1:
		return errors.New("this fault strikes one node")
	case c.has(cutsLinks) && len(others) == 0:
		return errors.New("that is every node, so there is none to cut them off from")
	case keepsShape:
	case len(nodes) == 1:
		f.Shape = One
	case c.has(cutsLinks):
		f.Shape = Halves
	case len(nodes) == len(c.nodes):
		f.Shape = All
	default:
		f.Shape = Several
	}
	if !keepsShape && !c.atDisk {
		f.Moment = ""
	}
	if f.Shape == OneWay {
		_, f.Cuts = partition(OneWay, slices.Concat(nodes, others))
	} else if c.has(cutsLinks) {
		f.Cuts = between(nodes, others)
	}
	return nil
}

// sides returns the nodes that a partition divides: those of its role, or for a role of one node, that and then all the rest.
func (p *planner) sides(c choice, ordered []string) []string {
	if len(c.nodes) > 1 {
		return slices.Clone(ordered)
	}
	rest := slices.DeleteFunc(slices.Clone(p.Nodes), func(node string) bool { return slices.Contains(ordered, node) })
	return slices.Concat(ordered, rest)
}

func (p *planner) oneByOne(f Fault) (plan Plan) {
	if f.IsAimed() {
		return Plan{f}
	}
	for _, node := range f.Nodes {
		plan = append(plan, Fault{Kind: f.Kind, Shape: One, Role: f.Role, Nodes: []string{node}})
	}
	return plan
}

// groupSize is that of the largest minority, or of the smallest majority.
func groupSize(shape string, nodes int) int {
	if shape == Minority {
		return (nodes - 1) / 2
	}
	return nodes/2 + 1
}

func (p *planner) fault(c choice) Fault {
	f := Fault{Kind: c.Kind, Role: c.role, Resets: c.resets, Shape: c.shapes[p.random.IntN(len(c.shapes))]}
	nodes := shuffled(p.random, c.nodes)
	switch {
	case f.IsAimed():
	case c.has(cutsLinks):
		f.Nodes, f.Cuts = partition(f.Shape, p.sides(c, nodes))
	case f.Shape == All:
		f.Nodes = nodes
	case f.Shape == Several:
		f.Nodes = nodes[:2+p.random.IntN(len(nodes)-2)]
	case f.Shape == Minority || f.Shape == Majority:
		f.Nodes = nodes[:groupSize(f.Shape, len(nodes))]
	default:
		f.Nodes = nodes[:1]
	}
	slices.Sort(f.Nodes)
	p.aimAtDisk(&f, c)
	if c.draw != nil {
		c.draw(p, &f)
	}
	p.drawStrobe(&f, c)
	if f.Shape == AtMoment || c.atDisk {
		f.Moment = c.moments[p.random.IntN(len(c.moments))]
	}
	if len(c.modes) > 0 {
		f.Mode = c.modes[p.random.IntN(len(c.modes))]
	}
	return f
}
