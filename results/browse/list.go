package browse

import (
	"io/fs"
	"net/url"
	"path"
	"slices"

	"github.com/onecopy-harness/onecopy/internal/formats"
	"github.com/onecopy-harness/onecopy/results"
)

// An Entry is what the front page says of a folder.
type Entry struct {
	// Page is the file that the entry links to. It is empty while the folder's work is unfinished.
	Page             string
	Status, Headline string
}

// A Recogniser returns a folder's entry, if the folder is of the kind that it knows.
type Recogniser func(folder fs.FS) (Entry, bool)

func recogniseRun(folder fs.FS) (Entry, bool) {
	var r results.Results
	if formats.Holds(folder, results.ResultsFile, results.FormatVersion, &r) && r.Verdict != "" {
		return Entry{Page: results.ReportFile, Status: string(r.Verdict), Headline: r.Headline()}, true
	}
	var s results.Search
	if formats.Holds(folder, results.SearchFile, results.FormatVersion, &s) {
		return Entry{Page: results.ReportFile, Status: string(s.Verdict), Headline: s.Headline()}, true
	}
	return Entry{}, formats.Holds(folder, results.SpecFile, results.FormatVersion, new(results.Spec))
}

type item struct {
	Entry
	Name, Link string
}

func newItem(dir string, entry Entry) item {
	link := "/" + (&url.URL{Path: path.Join(dir, entry.Page)}).EscapedPath()
	if entry.Page == "" {
		entry = Entry{Status: "unknown", Headline: "It has not finished."}
		link += "/"
	}
	return item{entry, dir, link}
}

// list puts the last folder by name first, since default names start with the time.
func list(root fs.FS, dir string, depth int, recognisers []Recogniser) (items []item) {
	folder, err := fs.Sub(root, dir)
	if err != nil {
		return nil
	}
	for _, recognise := range recognisers {
		if entry, ok := recognise(folder); ok {
			return []item{newItem(dir, entry)}
		}
	}
	entries, _ := fs.ReadDir(root, dir) // what cannot be read is not listed
	for _, entry := range slices.Backward(entries) {
		if entry.IsDir() && depth > 0 {
			items = append(items, list(root, path.Join(dir, entry.Name()), depth-1, recognisers)...)
		}
	}
	return items
}
