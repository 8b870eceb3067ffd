package matrix

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/internal/setting"
)

func (p *Plan) fingerprint() (string, error) {
	var entries []entryPrint
	for i := range p.file.Entries {
		entries = append(entries, p.file.Entries[i].print())
	}
	text, err := json.Marshal([]any{p.Cells, p.Shards, entries})
	if err != nil {
		return "", err
	}
	// A target file or a plan file that has changed describes another test under the same name.
	for _, cell := range p.Cells {
		for _, path := range cell.files() {
			contents, err := os.ReadFile(path)
			if err != nil {
				return "", err
			}
			text = fmt.Appendf(text, "%x", sha256.Sum256(contents))
		}
	}
	return fmt.Sprintf("%.8x", sha256.Sum256(text)), nil
}

func (c *Cell) files() (paths []string) {
	if path := c.test.Target.Describe().Name; catalog.IsFile(path) {
		paths = append(paths, path)
	}
	if c.test.PlanFile != "" {
		paths = append(paths, c.test.PlanFile)
	}
	return paths
}

// An entryPrint is an entry as the fingerprint has it. Stored campaigns are resumed and merged by their
// fingerprints, so this JSON is a format: its fields never change, and whatever they cannot say goes in Rest.
type entryPrint struct {
	axesPrint
	Exclude []axesPrint
	// Seeds says nothing, since the cells have them.
	Seeds  struct{}
	Expect Expectation

	Time                         time.Duration
	Rate                         *float64
	Concurrency, Keys            int
	Skew                         float64
	TxnLength                    int
	Image                        string
	OpTimeout, Grace, Pace, Idle time.Duration     `json:",omitzero"`
	Vary                         bool              `json:",omitzero"`
	Images                       map[string]string `json:",omitempty"`
	UpgradeImage, Name           string            `json:",omitzero"`
	Anomaly                      oneOrMore         `json:",omitzero"`
	Known                        oneOrMore         `json:",omitzero"`
	AtLeast                      *int              `json:",omitzero"`
	Control                      *control          `json:",omitzero"`
}

type axesPrint struct {
	Target                                    oneOrMore
	Options                                   map[string]oneOrMore
	Workload, Nemesis, Runtime, Nodes, Levels alternatives
	Plan                                      alternatives            `json:",omitzero"`
	Rest                                      map[string]alternatives `json:",omitempty"`
}

func (a *axes) print() axesPrint {
	p := axesPrint{Target: a.Target, Options: a.Options, Rest: maps.Clone(a.Settings)}
	p.Workload = p.take(setting.Workload)
	p.Nemesis = p.take(setting.Nemesis)
	p.Runtime = p.take(setting.Runtime)
	p.Nodes = p.take(setting.Nodes)
	p.Levels = p.take(setting.Levels)
	p.Plan = p.take(setting.Plan)
	return p
}

func (p *axesPrint) take(s *setting.Setting) alternatives {
	values := p.Rest[s.Key()]
	delete(p.Rest, s.Key())
	return values
}

func (e *entry) print() entryPrint {
	p := entryPrint{axesPrint: e.axes().print(), Expect: e.Expect, Vary: e.Vary, Name: e.Name, Anomaly: e.Anomaly, AtLeast: e.AtLeast, Control: e.Control}
	p.Known = e.Known
	if e.Exclude != nil {
		p.Exclude = []axesPrint{}
	}
	for _, exclusion := range e.Exclude {
		p.Exclude = append(p.Exclude, exclusion.print())
	}
	if len(e.Settings[setting.Rate.Key()]) == 1 {
		p.Rate = new(float64)
	}
	for s, field := range map[*setting.Setting]any{
		setting.Time: &p.Time, setting.Rate: p.Rate, setting.Concurrency: &p.Concurrency, setting.Keys: &p.Keys,
		setting.Skew: &p.Skew, setting.TxnLength: &p.TxnLength, setting.Image: &p.Image, setting.OpTimeout: &p.OpTimeout,
		setting.Grace: &p.Grace, setting.Pace: &p.Pace, setting.Idle: &p.Idle, setting.Images: &p.Images, setting.UpgradeImage: &p.UpgradeImage,
	} {
		if len(p.Rest[s.Key()]) == 1 {
			_ = setting.Parse(field, p.take(s)[0]) // the entry's values have been checked
		}
	}
	return p
}
