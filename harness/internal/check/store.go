package check

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

const (
	logName  = "jepsen.log"
	textName = "history.txt"
)

var (
	// storeFiles can hold a store folder's operations. The first ones say the most about each.
	storeFiles = []string{"history.edn", "history.json", "history.jsonl", textName, logName}
	// binaryFiles hold a whole test in a form that only Jepsen reads.
	binaryFiles = []string{"test.jepsen", "test.fressian"}
	// linkNames are what Jepsen calls its links to the newest test.
	linkNames = []string{"latest", "current"}
	// startTime is how the name of a test's folder begins.
	startTime = regexp.MustCompile(`^\d{8}T\d{6}`)
)

// An origin is what a history's surroundings say of the test that made it.
type origin struct {
	history.LogHeader
	// source says where the workload is named.
	source string
	// isText is set for a log or a history.txt, whose operations have no fields. isLog is set if the header is that file's own.
	isText, isLog bool
}

// marksFinalReads reports whether a lack of final reads shows that the test was cut short.
func (o *origin) marksFinalReads() bool { return o.isLog && o.Maelstrom }

func originOfText(header *history.LogHeader) origin {
	if header == nil {
		return origin{}
	}
	return origin{LogHeader: *header, source: "the log", isText: true, isLog: header.Maelstrom || header.Workload != ""}
}

// originOf looks at a history file and, if it has the name of a store's, at the folder that it is in.
func originOf(path string) origin {
	o := originOfText(readHeader(path))
	if o.isLog || !strings.HasPrefix(filepath.Base(path), "history.") {
		return o
	}
	folder := filepath.Dir(path)
	for _, log := range existing(folder, logName) {
		if header := readHeader(log); header != nil {
			o.LogHeader = *header
			o.source = filepath.Base(log)
			break
		}
	}
	// Maelstrom keeps a test in store/WORKLOAD/TIME.
	if name := testName(folder); o.Workload == "" && isMaelstromWorkload(name) {
		o.Workload = name
		o.source = "the folder's path"
	}
	return o
}

func testName(folder string) string {
	resolved, err := filepath.EvalSymlinks(folder)
	if err == nil {
		resolved, err = filepath.Abs(resolved)
	}
	// A copy of a store can have a folder in place of a link.
	name := filepath.Base(resolved)
	if err != nil || !startTime.MatchString(name) && !slices.Contains(linkNames, name) {
		return ""
	}
	return filepath.Base(filepath.Dir(resolved))
}

func readHeader(path string) *history.LogHeader {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil // a pipe cannot be read twice
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	return history.ReadLogHeader(file)
}

// existing returns the paths of the named files that a folder has, plain or compressed.
func existing(folder string, names ...string) (paths []string) {
	for _, name := range names {
		for _, suffix := range []string{"", ".gz", ".zst"} {
			path := filepath.Join(folder, name+suffix)
			if info, err := os.Stat(path); err == nil && !info.IsDir() {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// loadStore reads the best file of a store folder that has operations. It leaves History nil if the folder is no store.
func (in *Input) loadStore(folder string) error {
	var empty []string
	for _, path := range existing(folder, storeFiles...) {
		h, err := history.ReadFile(path)
		if hasNoOperations(err) {
			empty = append(empty, filepath.Base(path))
			continue
		}
		in.History = h
		in.origin = originOf(path)
		if strings.HasPrefix(filepath.Base(path), logName) {
			in.notes = append(in.notes, "The folder has no history, as after a crash, so the operations were read from "+filepath.Base(path)+".")
		}
		if err != nil {
			return err
		}
		return in.preferText(path)
	}
	if binary := existing(folder, binaryFiles...); len(binary) > 0 && len(existing(folder, logName)) == 0 {
		return binaryStoreError(binary[0])
	}
	if len(empty) > 0 {
		return &history.InputError{File: folder, Cause: fmt.Sprintf("no operations found in %s; did the test get to run any?", words.Or(empty))}
	}
	return nil
}

func hasNoOperations(err error) bool {
	inputErr, ok := errors.AsType[*history.InputError](err)
	return ok && strings.HasPrefix(inputErr.Cause, "no operations found")
}

func binaryStoreError(path string) error {
	return &history.InputError{
		File:  path,
		Cause: "this is Jepsen's binary store, which onecopy does not read; it needs the test's history.edn, history.txt or jepsen.log",
	}
}

// followLink returns where a latest or current link leads, or else the path itself.
// Git and some archives turn such a link into a file that holds its target.
func followLink(path string) (string, error) {
	const longestTarget = 4096
	info, err := os.Lstat(path)
	if err != nil || !slices.Contains(linkNames, filepath.Base(path)) {
		return path, nil //nolint:nilerr // reading the path says what is wrong with it
	}
	if target, err := os.Readlink(path); err == nil {
		if _, err := os.Stat(path); err != nil {
			return "", &history.InputError{File: path, Cause: fmt.Sprintf("the link leads to %s, which is not there", target)}
		}
	}
	if !info.Mode().IsRegular() || info.Size() > longestTarget {
		return path, nil
	}
	text, _ := os.ReadFile(path) // as above
	if target := filepath.Join(filepath.Dir(path), strings.TrimSpace(string(text))); len(text) > 0 && isFolder(target) {
		return target, nil
	}
	return path, nil
}

// newestTest returns the test that a folder of tests links to, or nothing.
func newestTest(folder string) string {
	for _, name := range linkNames {
		if target, err := followLink(filepath.Join(folder, name)); err == nil && isFolder(target) {
			return target
		}
	}
	return ""
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
