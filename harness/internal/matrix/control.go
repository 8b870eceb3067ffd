package matrix

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/setting"
)

const controlName = "control"

// A control is what changes in an entry that expects a violation, to make one that must be valid.
type control struct {
	Image   string               `yaml:"image"`
	Options map[string]oneOrMore `yaml:"options"`
	Seeds   seeds                `yaml:"seeds"`
}

// controlEntry returns the entry's control as an entry of its own.
func (e *entry) controlEntry() (*entry, error) {
	c := *e
	c.Name = strings.TrimSpace(e.Name + " " + controlName)
	c.Expect = nil
	c.Anomaly = nil
	c.AtLeast = nil
	c.Control = nil
	c.isControl = true
	if e.Control.Image != "" {
		c.Settings = map[string]alternatives{}
		maps.Copy(c.Settings, e.Settings)
		c.Settings[setting.Image.Key()] = alternatives{e.Control.Image}
		delete(c.Settings, setting.Images.Key())
	}
	c.Options = map[string]oneOrMore{}
	maps.Copy(c.Options, e.Options)
	maps.Copy(c.Options, e.Control.Options)
	if e.Control.Seeds.isGiven() {
		c.Seeds = e.Control.Seeds
	}
	sameImages := maps.EqualFunc(c.Settings, e.Settings, overlap)
	if sameImages && maps.EqualFunc(c.Options, e.Options, overlap) {
		return nil, errors.New("a control needs another image or other options than its entry, or it is the same test")
	}
	return &c, nil
}

func overlap[List ~[]string](a, b List) bool {
	return slices.ContainsFunc(a, func(value string) bool { return slices.Contains(b, value) })
}
