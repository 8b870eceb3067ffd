// Package matrix runs a matrix of tests, and sums up what they found.
package matrix

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"
)

// FormatVersion is the newest version of the campaign file, and of the files in a campaign's folder.
const FormatVersion = 1

// A file is a campaign file.
type file struct {
	Format int    `yaml:"format"`
	Name   string `yaml:"name"`
	// Budget is the time after which no new run starts.
	Budget   *time.Duration `yaml:"budget"`
	Parallel *int           `yaml:"parallel"`
	// Keep is "all", or "failures" to delete each run that went as expected.
	Keep    string  `yaml:"keep"`
	Entries []entry `yaml:"entries"`
}

// An entry stands for every combination of its axes.
type entry struct {
	Target  oneOrMore            `yaml:"target"`
	Options map[string]oneOrMore `yaml:"options"`
	// Settings has every key that is not one of the others.
	Settings map[string]alternatives `yaml:",inline"`
	Exclude  []axes                  `yaml:"exclude"`
	Seeds    seeds                   `yaml:"seeds"`
	Vary     bool                    `yaml:"vary"`

	Name string `yaml:"name"`
	// Expect may also be "valid", which is the same as none.
	Expect  Expectation `yaml:"expect"`
	Anomaly oneOrMore   `yaml:"anomaly"`
	// Known is a list of symptoms, and not of alternatives.
	Known   oneOrMore `yaml:"known"`
	AtLeast *int      `yaml:"at_least"`
	Control *control  `yaml:"control"`

	isControl bool
}

type axes struct {
	Target   oneOrMore               `yaml:"target"`
	Options  map[string]oneOrMore    `yaml:"options"`
	Settings map[string]alternatives `yaml:",inline"`
}

func (e *entry) axes() *axes { return &axes{e.Target, e.Options, e.Settings} }

// alternatives are the values of a setting, each as it would be typed for its flag.
type alternatives []string

// UnmarshalYAML takes keys and values for one value, which is a list of pairs.
func (a *alternatives) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode {
		return (*oneOrMore)(a).UnmarshalYAML(node)
	}
	var pairs map[string]string
	if node.Decode(&pairs) != nil {
		return errors.New("expected one value for each key")
	}
	var texts []string
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		texts = append(texts, name+"="+pairs[name])
	}
	*a = alternatives{strings.Join(texts, ",")}
	return nil
}

// oneOrMore is a value, or a list of alternatives.
type oneOrMore []string

func (o *oneOrMore) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*o = oneOrMore{node.Value}
		return nil
	}
	for _, item := range node.Content {
		if item.Kind == yaml.AliasNode {
			item = item.Alias
		}
		if node.Kind != yaml.SequenceNode || item.Kind != yaml.ScalarNode {
			return errors.New("expected a value or a list of values; one with a colon and a space needs quotes")
		}
		if slices.Contains(*o, item.Value) {
			return fmt.Errorf("the list has %q twice", item.Value)
		}
		*o = append(*o, item.Value)
	}
	if len(*o) == 0 {
		return errors.New("the list is empty, so the entry would run nothing")
	}
	return nil
}

// seeds is a number of seeds from the campaign's first, or a list of fixed ones.
type seeds struct {
	count uint64
	fixed []uint64
}

const mostRuns = 1_000_000

func (s *seeds) UnmarshalYAML(node *yaml.Node) error {
	err := node.Decode(&s.count)
	if err != nil {
		err = node.Decode(&s.fixed)
	}
	empty := s.count == 0 && len(s.fixed) == 0
	if err != nil || empty || s.count > mostRuns {
		return fmt.Errorf("seeds is a number from 1 to %d, or a list of seeds", mostRuns)
	}
	return nil
}

func (s seeds) isGiven() bool { return s.count > 0 || s.fixed != nil }

func (s seeds) list(first uint64) []uint64 {
	if s.fixed != nil {
		return s.fixed
	}
	list := make([]uint64, max(1, s.count))
	for i := range list {
		list[i] = first + uint64(i)
	}
	return list
}
