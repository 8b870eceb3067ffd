package check

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/results"
)

// stdinPath is the path that stands for standard input.
const stdinPath = "-"

// An Input is a history, site events or both, and the test if they came from a run folder.
type Input struct {
	checkers.Input
	Path string
	Spec *results.Spec

	origin origin
	// notes say which files were read, where that is not plain.
	notes []string
}

// Load reads a file, standard input, a run folder, a Jepsen store folder, or a folder of site-event files.
func Load(path string, stdin io.Reader) (Input, error) {
	return LoadWatched(path, stdin, func(float64) {})
}

// LoadWatched is [Load], and tells how much of a file has been read, as a share.
func LoadWatched(path string, stdin io.Reader, onRead func(share float64)) (in Input, err error) {
	in.Path = path
	if path == stdinPath {
		err = in.loadStream(stdin)
		return in, err
	}
	path, err = followLink(path)
	switch {
	case err != nil:
	case isFolder(path):
		err = in.loadFolder(path)
	default:
		err = in.loadFile(path, onRead)
	}
	return in, err
}

func (in *Input) loadStream(stdin io.Reader) (err error) {
	// The header is read first, so what that took is kept for the second reading.
	var taken bytes.Buffer
	in.origin = originOfText(history.ReadLogHeader(io.TeeReader(stdin, &taken)))
	in.History, in.Events, err = history.ReadAny(io.MultiReader(&taken, stdin), "standard input")
	return err
}

func (in *Input) loadFile(path string, onRead func(share float64)) (err error) {
	in.History, in.Events, err = readWatched(path, onRead)
	switch {
	case err == nil:
		in.origin = originOf(path)
		in.warnOfText(path)
	case slices.Contains(existing(filepath.Dir(path), binaryFiles...), filepath.Clean(path)):
		return binaryStoreError(path)
	case hasNoOperations(err) && strings.HasPrefix(filepath.Base(path), "history.") && len(existing(filepath.Dir(path), logName)) > 0:
		return &history.InputError{File: path, Cause: "no operations found; name its folder, to have them read from " + logName}
	}
	return err
}

func (in *Input) loadFolder(path string) error {
	err := in.loadTest(path)
	if err != nil || in.History != nil || in.Events != nil {
		return err
	}
	if newest := newestTest(path); newest != "" {
		in.notes = append(in.notes, "The folder holds tests, of which only the newest was checked: "+newest+".")
		err = in.loadTest(newest)
	}
	if err != nil || in.History != nil || in.Events != nil {
		return err
	}
	return in.loadEventFiles(path)
}

// loadTest reads a run folder or a store folder. It reads nothing from any other.
func (in *Input) loadTest(path string) (err error) {
	folder := results.Folder(path)
	in.Spec, err = folder.ReadSpec()
	if errors.Is(err, fs.ErrNotExist) {
		in.Spec = nil
	} else if err != nil {
		return err
	}
	in.Input, err = folder.ReadInput()
	if err != nil || in.History != nil || in.Events != nil {
		return err
	} else if in.Spec != nil {
		return &history.InputError{File: in.Path, Cause: "the run recorded nothing"}
	}
	return in.loadStore(path)
}

func (in *Input) loadEventFiles(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	in.Events = new(history.Events)
	for _, entry := range entries {
		if strings.Contains(entry.Name(), ".jsonl") {
			path := filepath.Join(folder, entry.Name())
			if err := in.Events.ReadFile(path); err != nil {
				if h, _, _ := history.ReadAnyFile(path); h != nil {
					return &history.InputError{File: path, Cause: "this is a history, not site events; name it in place of its folder"}
				}
				return err
			}
		}
	}
	if in.Events.Len() == 0 {
		return &history.InputError{File: in.Path, Cause: "the folder has no history.jsonl, no history.edn, no jepsen.log " +
			"and no site events in *.jsonl files" + suggestTest(folder)}
	}
	return nil
}

// suggestTest names a test that is one or two levels down, as in a store without its links.
func suggestTest(folder string) string {
	for _, depth := range []string{"*/", "*/*/"} {
		for _, name := range storeFiles {
			found, _ := fs.Glob(os.DirFS(folder), depth+name) // the pattern is well formed
			if len(found) > 0 {
				return "; name a test's folder, such as " + filepath.Join(folder, filepath.Dir(found[len(found)-1]))
			}
		}
	}
	return ""
}
