package report

import (
	_ "embed"
	"io"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/page"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
)

//go:embed assets/search.html
var searchTemplate string

// SaveSearch writes search.json and the search's report.
func SaveSearch(folder results.Folder, s *results.Search) error {
	if err := save.JSON(folder.Path(results.SearchFile), s); err != nil {
		return err
	}
	return save.File(folder.Path(results.ReportFile), func(w io.Writer) error {
		return page.Parse(searchTemplate+coverageTemplate).Execute(w, searchContent{s})
	})
}

type searchContent struct{ *results.Search }

// Reached returns the lines of one section of the ledger that some run got to.
func (c searchContent) Reached(section results.Section) []results.Reach {
	return slices.DeleteFunc(slices.Clone(c.Ledger), func(r results.Reach) bool { return r.Section != section || r.Times == 0 })
}

// Lines has the kinds of log line, those that came latest first, since they show whether the search was still finding new ground.
func (c searchContent) Lines() []results.Reach {
	lines := c.Reached(results.OfLines)
	slices.SortStableFunc(lines, func(a, b results.Reach) int { return b.FirstRun - a.FirstRun })
	return lines
}

// WorkedShare is in percent.
func (c searchContent) WorkedShare() int { return int(100 * c.Worked / max(c.Elapsed, 1)) }
