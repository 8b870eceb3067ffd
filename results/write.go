package results

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/save"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9.=_-]+`)

// NewFolder makes a folder for a run, with an empty history that claims it. It
// refuses one that already holds a run. If dir is empty, it makes a new folder
// under runs/, named after the time and the title.
func NewFolder(dir, title string) (Folder, error) {
	if dir != "" {
		return claim(dir)
	}
	stamp := time.Now().Format("20060102-150405")
	safeTitle := unsafeInName.ReplaceAllString(title, "-")
	base := filepath.Join("runs", fmt.Sprintf("%s-%.100s", stamp, safeTitle))
	folder, err := claim(base)
	for n := 2; errors.Is(err, errTaken); n++ {
		folder, err = claim(fmt.Sprintf("%s-%d", base, n))
	}
	return folder, err
}

var errTaken = errors.New("already holds a run; choose another folder, or remove it")

func claim(dir string) (Folder, error) {
	f := Folder(dir)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", fmt.Errorf("cannot make the run folder: %w", err)
	}
	for _, name := range []string{SpecFile, ResultsFile, ReportFile, NodesDir, SearchFile} {
		if _, err := os.Lstat(f.Path(name)); err == nil {
			return "", fmt.Errorf("%s %w", dir, errTaken)
		}
	}
	file, err := os.OpenFile(f.Path(HistoryFile), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("%s %w", dir, errTaken)
	}
	if err != nil {
		return "", fmt.Errorf("cannot write to the run folder: %w", err)
	}
	return f, file.Close()
}

// WriteInput writes the history and the site events, for a run that kept them in memory.
func (f Folder) WriteInput(in checkers.Input) error {
	if in.History != nil {
		err := save.File(f.Path(HistoryFile), func(w io.Writer) error { return in.History.Write(w, history.JSONLines) })
		if err != nil {
			return err
		}
	}
	if in.Events == nil {
		return nil
	}
	for _, log := range in.Events.Sites {
		path := f.Path(NodesDir, siteFolder(log.Site), EventsFile)
		err := save.File(path, func(w io.Writer) error { return writeEvents(w, log) })
		if err != nil {
			return err
		}
	}
	return nil
}

func writeEvents(w io.Writer, log *history.SiteLog) error {
	var line []byte
	for i := range log.Events {
		line = log.Events[i].AppendJSON(line[:0])
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

var unsafeInSiteFolder = regexp.MustCompile(`[^A-Za-z0-9-]`)

// siteFolder keeps a site's name, which comes from a user's file, from leaving the folder or meeting another's.
func siteFolder(site string) string {
	return unsafeInSiteFolder.ReplaceAllStringFunc(site, func(c string) string { return fmt.Sprintf("_%x", c) })
}

// ClientLog returns a writer that appends to a node's [ClientLogFile]. It is safe for concurrent use.
func (f Folder) ClientLog(node string) io.Writer {
	return appender(f.Path(NodesDir, node, ClientLogFile))
}

// An appender opens its file for each write, so a client that outlives its run needs no closing.
type appender string

func (path appender) Write(text []byte) (int, error) {
	if err := os.MkdirAll(filepath.Dir(string(path)), 0o750); err != nil {
		return 0, err
	}
	file, err := os.OpenFile(string(path), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return 0, err
	}
	n, err := file.Write(text)
	return n, errors.Join(err, file.Close())
}
