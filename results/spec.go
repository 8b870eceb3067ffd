package results

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"al.essio.dev/pkg/shellescape"

	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/internal/setting"
	"github.com/onecopy-harness/onecopy/nemesis"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A Spec is test.json: every input of a run, with its defaults filled in.
type Spec struct {
	Format int `json:"format"`
	// Program knows the run's target, workload, checkers and faults by name. It is empty for onecopy itself.
	Program string            `json:"program,omitempty"`
	Target  string            `json:"target"`
	Options map[string]string `json:"options,omitempty"`
	// Can and Cannot say in words which of the optional interfaces the target had.
	Can    []string `json:"can,omitempty"`
	Cannot []string `json:"cannot,omitempty"`
	// Image replaces the target's own, and Images that of a node or a role.
	Image        string            `json:"image,omitempty"`
	Images       map[string]string `json:"images,omitempty"`
	UpgradeImage string            `json:"upgrade_image,omitempty"`
	// Build, BuildAlso and StallAt are as in harness.Test.
	Build     []string `json:"build,omitempty"`
	BuildAlso []string `json:"build_also,omitempty"`
	StallAt   []string `json:"stall_at,omitempty"`

	Workload string             `json:"workload"`
	Settings workloads.Settings `json:"settings"`
	Levels   []isolation.Level  `json:"consistency_models"`
	Nemesis  []string           `json:"nemesis"`
	// Schedule is "swarm" for a plan that follows the cluster. Otherwise it is "even", or empty.
	Schedule string `json:"schedule,omitempty"`
	// Checkers names those that were run besides the workload's and the target's.
	Checkers []string `json:"checkers,omitempty"`

	Nodes       int `json:"nodes"`
	Concurrency int `json:"concurrency"`
	// Roles has each node's, if the target has any.
	Roles []string `json:"roles,omitempty"`
	// Rate is in operations a second, or 0 for no limit.
	Rate      float64       `json:"rate"`
	Time      time.Duration `json:"time_ns"`
	OpTimeout time.Duration `json:"op_timeout_ns"`
	Grace     time.Duration `json:"grace_ns"`
	// CheckTimeout is 0 in a run from before it was recorded.
	CheckTimeout time.Duration `json:"check_timeout_ns,omitempty"`
	// Pace is 0 for the target's own.
	Pace    time.Duration `json:"pace_ns,omitempty"`
	Idle    time.Duration `json:"idle_ns,omitempty"`
	Seed    uint64        `json:"seed"`
	Runtime string        `json:"runtime"`

	// Varied names the settings that the seed chose.
	Varied []string `json:"varied,omitempty"`

	Plan nemesis.Plan `json:"plan"`
	// Script is set in a run that was shrunk. It replaces the workload's generator.
	Script *Script `json:"script,omitempty"`
	// Derived is set if the plan did not come from the seed, so that only a replay repeats the run.
	Derived bool `json:"derived,omitempty"`
}

// A Script is a fixed list of operations.
type Script struct {
	// Steps are in order of time.
	Steps []Step `json:"steps"`
	// Jitter seeds the simulator's choices from one message to the next.
	Jitter uint64 `json:"jitter"`
}

// A Step is an operation for one client to start at a time, or as soon after as it is free.
type Step struct {
	At     time.Duration `json:"at_ns"`
	Client int           `json:"client"`
	workloads.Op
}

// NodeNames returns n1, n2 and so on.
func (s *Spec) NodeNames() []string {
	names := make([]string, s.Nodes)
	for i := range names {
		names[i] = "n" + strconv.Itoa(i+1)
	}
	return names
}

// Cluster returns the nodes, without their addresses.
func (s *Spec) Cluster() []target.Node {
	nodes := make([]target.Node, s.Nodes)
	for i, name := range s.NodeNames() {
		nodes[i] = target.Node{Name: name, Index: i}
		if i < len(s.Roles) {
			nodes[i].Role = s.Roles[i]
		}
	}
	return nodes
}

// NodesOf names the nodes of a role, or all of them if that is empty.
func (s *Spec) NodesOf(role string) (names []string) {
	for _, node := range s.Cluster() {
		if role == "" || node.Role == role {
			names = append(names, node.Name)
		}
	}
	return names
}

// Title names the run in a few words.
func (s *Spec) Title() string {
	return strings.Join(slices.Concat([]string{filepath.Base(s.Target)}, s.optionList(), []string{s.Workload}), " ")
}

func (s *Spec) optionList() []string {
	var options []string
	for _, name := range slices.Sorted(maps.Keys(s.Options)) {
		options = append(options, name+"="+s.Options[name])
	}
	return options
}

// Command returns a shell command that repeats the run, which is saved in dir.
func (s *Spec) Command(dir string) string {
	program := cmp.Or(s.Program, "onecopy")
	if s.Derived {
		return shellescape.QuoteCommand([]string{program, "replay", dir})
	}
	args := []string{program, "run", "--target", s.Target}
	for _, option := range s.optionList() {
		args = append(args, "--opt", option)
	}
	// Another program's workload may have defaults of its own.
	spellOut := s.Program != ""
	return shellescape.QuoteCommand(append(args, setting.Flags(s, spellOut)...))
}
