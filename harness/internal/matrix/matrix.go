package matrix

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/setting"
)

// A coordinate is one axis and one of its values. An option's axis is "options" and its name.
type coordinate struct {
	axis  []string
	value string
	// label is its part of a cell's name, if it has one.
	label string
}

type axis struct {
	path   []string
	values []string
	// prefix comes before a value in a cell's name, unless isUnnamed leaves the axis out of that.
	prefix    string
	isUnnamed bool
}

// list returns the axes that are given, in the order in which a cell's name has them.
func (a *axes) list() []axis {
	all := []axis{{path: []string{"target"}, values: a.Target}}
	for _, name := range slices.Sorted(maps.Keys(a.Options)) {
		all = append(all, axis{path: []string{"options", name}, values: a.Options[name], prefix: name + "="})
	}
	for _, s := range setting.All {
		all = append(all, axisOf(s, a.Settings[s.Key()]))
	}
	return slices.DeleteFunc(all, func(a axis) bool { return len(a.values) == 0 })
}

// axisOf names a cell by what says most about it, and by whatever else tells it from the entry's other cells.
func axisOf(s *setting.Setting, values []string) axis {
	a := axis{path: []string{s.Key()}, values: values}
	switch s {
	case setting.Workload, setting.Nemesis, setting.Levels, setting.Runtime, setting.Plan:
	default:
		a.prefix = s.Key() + "="
		a.isUnnamed = len(values) == 1 && s != setting.Nodes
	}
	return a
}

// check returns the key that is to blame with its error.
func (a *axes) check() (key string, err error) {
	for _, key := range slices.Sorted(maps.Keys(a.Settings)) {
		s := setting.ByKey(key)
		if s == nil {
			return key, fmt.Errorf("unknown key %q", key)
		}
		for _, value := range a.Settings[key] {
			if err := s.Ask(new(harness.Test), value); err != nil {
				return key, fmt.Errorf("%s %w", key, err)
			}
			if meant := s.For(value); meant != s && value != "" {
				return key, fmt.Errorf("%s cannot be %q; that is for the key %s", key, value, meant.Key())
			}
		}
	}
	return "", nil
}

// size counts the combinations without making them. It is a float because there may be too many for an int.
func (a *axes) size() float64 {
	size := 1.0
	for _, axis := range a.list() {
		size *= float64(len(axis.values))
	}
	return size
}

func (a *axes) combinations() [][]coordinate {
	combinations := [][]coordinate{nil}
	for _, axis := range a.list() {
		var longer [][]coordinate
		for _, combination := range combinations {
			for _, value := range axis.values {
				longer = append(longer, append(slices.Clip(combination), axis.at(value)))
			}
		}
		combinations = longer
	}
	return combinations
}

func (a axis) at(value string) coordinate {
	if a.isUnnamed {
		return coordinate{axis: a.path, value: value}
	}
	return coordinate{axis: a.path, value: value, label: a.prefix + value}
}

// matches reports whether a combination has one of the values of each axis that is given.
func (a *axes) matches(combination []coordinate) bool {
	return !slices.ContainsFunc(a.list(), func(wanted axis) bool {
		return !slices.ContainsFunc(combination, func(c coordinate) bool {
			return slices.Equal(c.axis, wanted.path) && slices.Contains(wanted.values, c.value)
		})
	})
}

func nameOf(combination []coordinate) string {
	var labels []string
	for _, c := range combination {
		if c.label != "" {
			labels = append(labels, c.label)
		}
	}
	return strings.Join(labels, " ")
}
