// Package report writes a run's report: one HTML file that needs no network.
// The verdicts and witnesses are plain HTML; a script draws the charts and the timeline.
package report

import (
	"embed"
	"html/template"
	"io"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/page"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

//go:embed assets
var assets embed.FS

//go:embed assets/report.html
var reportTemplate string

//go:embed assets/witness.html
var witnessTemplate string

//go:embed assets/coverage.html
var coverageTemplate string

// Save writes results.json, the checkers' attachments and the report.
func Save(folder results.Folder, r *results.Results, h *history.History) error {
	r.Dir = string(folder)
	for _, name := range r.CheckerNames() {
		for _, attachment := range r.Checkers[name].Attachments {
			if err := save.File(folder.Path(attachment.Name), attachment.Write); err != nil {
				return err
			}
		}
	}
	if err := save.JSON(folder.Path(results.ResultsFile), r); err != nil {
		return err
	}
	return Write(folder, r, h)
}

// Write writes the report. The history is nil if there were only site events.
func Write(folder results.Folder, r *results.Results, h *history.History) error {
	if h == nil {
		h = history.New()
	}
	p := content{Results: r, Title: r.Source, Files: listFiles(folder)}
	if r.Spec != nil {
		p.Title = r.Spec.Title()
	}
	for _, name := range r.CheckerNames() {
		p.Checks = append(p.Checks, check{name, r.Checkers[name]})
	}
	for i, violation := range r.Violations() {
		p.Witnesses = append(p.Witnesses, newWitness(i+1, violation, r, h, folder))
	}
	if len(p.Witnesses) > 0 {
		p.Story = newStory(p.Witnesses[0].Anomaly, r, h, folder)
	}
	if calls := h.Pairing().Calls; len(calls) > 0 {
		p.FaultRows = measureFaults(r, h)
		p.Errors = countErrors(h)
		var err error
		p.Timeline, err = newTimeline(r, h, p.Witnesses)
		if err != nil {
			return err
		}
	}
	return save.File(folder.Path(results.ReportFile), func(w io.Writer) error {
		return page.Parse(reportTemplate+witnessTemplate+coverageTemplate).Execute(w, p)
	})
}

type content struct {
	*results.Results
	Title     string
	Checks    []check
	Witnesses []witness
	Story     *story
	FaultRows []faultRow
	Errors    []errorRow
	Timeline  *timeline
	Files     []file
}

// Script draws the charts and the timeline.
func (content) Script() template.JS {
	var script []byte
	for _, name := range []string{"data.js", "draw.js", "timeline.js"} {
		text, _ := assets.ReadFile("assets/" + name) // they are embedded
		script = append(script, text...)
	}
	return template.JS(script)
}

// Later has the witnesses after the earliest.
func (p content) Later() []witness { return p.Witnesses[min(1, len(p.Witnesses)):] }

type check struct {
	Name string
	checkers.Result
}

type file struct{ Name, Link string }

func listFiles(folder results.Folder) []file {
	var files []file
	var add func(dir string)
	add = func(dir string) {
		entries, _ := os.ReadDir(folder.Path(dir)) // a folder that cannot be read has nothing to link to
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			if entry.IsDir() && strings.HasPrefix(name, results.NodesDir) {
				add(name)
			} else if !entry.IsDir() && name != results.ReportFile {
				files = append(files, file{name, "./" + (&url.URL{Path: name}).EscapedPath()})
			}
		}
	}
	add("")
	return files
}
