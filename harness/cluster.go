package harness

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
)

// nodeCount is what was asked for or drawn, or else the usual for the target's roles.
func (d *draft) nodeCount() int {
	const usual = 3
	ofRoles := 0
	for _, role := range d.target.Describe().Roles {
		ofRoles += cmp.Or(role.Count, usual)
	}
	return cmp.Or(d.spec.Nodes, ofRoles, usual)
}

// resolveCluster gives each node its role, and checks all that names a role or a node.
func (j *job) resolveCluster(d target.Description) (err error) {
	s := &j.spec
	s.Nodes = j.nodeCount()
	if s.Nodes < 1 || s.Nodes > mostNodes {
		return fmt.Errorf("the number of nodes must be from 1 to %d, not %d", mostNodes, s.Nodes)
	}
	s.Roles, err = dealRoles(d.Roles, s.Nodes)
	if err != nil {
		return err
	}
	roles := slices.Compact(slices.Clone(s.Roles))
	for _, role := range []string{d.ClientRole, d.FinalRole} {
		if role != "" && !slices.Contains(roles, role) {
			return fmt.Errorf("the target's description: %w", words.Unknown("role", role, roles))
		}
	}
	known := slices.Concat(s.NodeNames(), roles)
	for _, where := range slices.Sorted(maps.Keys(s.Images)) {
		if !slices.Contains(known, where) {
			return fmt.Errorf("the image %s: %w", s.Images[where], words.Unknown("node or role", where, known))
		}
		if s.Images[where] == "" {
			return fmt.Errorf("the image of %s has no name", where)
		}
	}
	for _, pattern := range d.LogFindings {
		if compiled, err := regexp.Compile(pattern); err != nil || compiled.MatchString("") {
			return fmt.Errorf("the target's log finding %q: %w", pattern, cmp.Or(err, errors.New("it matches an empty line")))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(d.Milestones)) {
		if _, err := regexp.Compile(d.Milestones[name]); err != nil {
			return fmt.Errorf("the target's milestone %s: %w", name, err)
		}
	}
	s.Concurrency = cmp.Or(s.Concurrency, 5*len(s.NodesOf(d.ClientRole)))
	return nil
}

// roleName cannot be taken for a node's name, or break a fault's.
var roleName = regexp.MustCompile(`^([a-mo-z]|n[a-z_-])[a-z0-9_-]*$`)

func dealRoles(roles []target.Role, nodes int) (dealt []string, err error) {
	fixed := 0
	var open []string
	for i, role := range roles {
		isTaken := slices.ContainsFunc(roles[:i], func(other target.Role) bool { return other.Name == role.Name })
		if !roleName.MatchString(role.Name) || isTaken || role.Count < 0 {
			return nil, fmt.Errorf("the role %q needs a lower-case name of its own, unlike a node's, and a count that is not negative", role.Name)
		}
		fixed += role.Count
		if role.Count == 0 {
			open = append(open, role.Name)
		}
	}
	switch {
	case len(open) > 1:
		return nil, fmt.Errorf("only one role may go without a count, but %s do", words.And(open))
	case len(open) == 1 && nodes <= fixed:
		return nil, fmt.Errorf("the target's roles need at least %d nodes, not %d", fixed+1, nodes)
	case len(open) == 0 && len(roles) > 0 && nodes != fixed:
		return nil, fmt.Errorf("the target's roles need exactly %d nodes, not %d", fixed, nodes)
	}
	for _, role := range roles {
		dealt = append(dealt, slices.Repeat([]string{role.Name}, cmp.Or(role.Count, nodes-fixed))...)
	}
	return dealt, nil
}
