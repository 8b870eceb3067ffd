package nemesis

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// Check reports what is wrong with a plan that was read from a file.
func (r Request) Check(plan Plan) error {
	for i, f := range plan {
		if err := r.checkFault(f); err != nil {
			return fmt.Errorf("fault %d of the plan: %w", i+1, err)
		}
	}
	return nil
}

func (r *Request) checkFault(f Fault) error {
	nodes := slices.Clone(f.Nodes)
	for _, cut := range f.Cuts {
		nodes = append(nodes, cut.From, cut.To)
	}
	strikesSome := len(nodes) > 0
	for _, wait := range f.Conditions() {
		if _, err := regexp.Compile(wait.Log); err != nil {
			return err
		}
		if wait.Node != "" {
			nodes = append(nodes, wait.Node)
		}
	}
	for _, node := range nodes {
		if !slices.Contains(r.Nodes, node) {
			return fmt.Errorf("the cluster has no node %q", node)
		}
	}
	switch {
	case !strikesSome && !f.IsAimed():
		return errors.New("it strikes no node")
	case min(f.At, f.For, f.Jitter, f.Delay-f.Jitter, f.Strobe, f.KillAfter) < 0:
		return errors.New("it has a negative time")
	case f.Share < 0 || f.Share > 1:
		return errors.New("its share is not from 0 to 1")
	}
	c, err := r.choice(f.name())
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(f.Nodes, func(node string) bool { return !slices.Contains(c.nodes, node) }):
		return fmt.Errorf("it can strike only %s", words.And(c.nodes))
	case c.has(needsDisk) && slices.Contains(c.Parameters, "share") && f.Share == 0:
		return errors.New("it needs a share of the calls to fail")
	case f.AtDisk != c.atDisk || f.AtDisk && f.Moment == anyDiskMoment:
		return fmt.Errorf("at_disk does not fit the moment %q", f.Moment)
	case f.Mode == "" && len(c.Modes) > 0 && !c.has(losesUnsynced):
		return fmt.Errorf("it needs the mode %s", words.Or(c.modes))
	case len(f.Nodes) > 1 && (c.strikesOneNode() || c.has(rolls)):
		return errors.New("it can strike only one node at a time")
	}
	return nil
}

// name is one that could have given the fault.
func (f *Fault) name() string {
	parts := []string{string(f.Kind), f.Shape, f.Mode, f.Moment}
	if f.Moment != "" && !f.AtDisk {
		parts[1] = ""
	}
	if f.Files != "" {
		parts = append(parts, filesPrefix+f.Files)
	}
	if f.Strict {
		parts = append(parts, strict)
	}
	if f.Strobe > 0 {
		parts = append(parts, strobe)
	}
	if f.Resets {
		parts = append(parts, reset)
	}
	return strings.Join(parts, ":") + "@" + f.Role
}
