// Package journal remembers which seeds of a sweep are done, so that one which was interrupted can go on.
package journal

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/formats"
)

// File is in a sweep's folder until every seed is done. It is then removed, so
// that running a finished sweep again tests the system again. Its first line is a header, and each other a [Seed].
const File = "sweep.jsonl"

const formatVersion = 1

type header struct {
	Format int `json:"format"`
	// Test is the same only for the same settings.
	Test      string `json:"test"`
	FirstSeed uint64 `json:"first_seed"`
	// Earlier has the names that were in the folder before the sweep, which it leaves alone.
	Earlier []string `json:"earlier,omitempty"`
}

// A Seed is what a sweep's summary needs of one run.
type Seed struct {
	Seed        uint64           `json:"seed"`
	Verdict     checkers.Verdict `json:"verdict"`
	Anomalies   []string         `json:"anomalies,omitempty"`
	IsSimulated bool             `json:"simulated,omitempty"`
	IsThin      bool             `json:"thin,omitempty"`
	Operations  int              `json:"operations"`
	Faults      int              `json:"faults"`
	Reached     map[string]int   `json:"reached,omitempty"`
}

// A Journal is one sweep's. Its zero value is that of a sweep with no folder, and remembers nothing.
type Journal struct {
	header
	// Done has the seeds of earlier attempts.
	Done []Seed

	dir string
	// madeDir is set if the folder was not there before.
	madeDir bool
	file    *os.File
	lock    *flock.Flock
}

// Open starts a journal in a folder, or takes up the one that is there, whose FirstSeed may differ. Close it.
func Open(dir, test string, firstSeed uint64) (*Journal, error) {
	j := &Journal{header: header{Format: formatVersion, Test: test, FirstSeed: firstSeed}, dir: dir}
	_, err := os.Stat(dir)
	j.madeDir = err != nil
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the sweep's folder: %w", err)
	}
	j.lock = flock.New(j.path())
	if free, err := j.lock.TryLock(); err != nil || !free {
		return nil, cmp.Or(err, fmt.Errorf("another process is running a sweep in %s", dir))
	}
	if err := j.load(test); err != nil {
		return nil, errors.Join(err, j.lock.Unlock())
	}
	return j, nil
}

func (j *Journal) path() string { return filepath.Join(j.dir, File) }

func (j *Journal) load(test string) error {
	text, err := os.ReadFile(j.path())
	if err != nil {
		return err
	}
	// A kill may have cut the last line short.
	whole := text[:bytes.LastIndexByte(text, '\n')+1]
	if err := j.parse(whole); err != nil {
		return fmt.Errorf("%w; remove the file to start the sweep afresh", err)
	}
	if j.Test != test {
		return fmt.Errorf("%s holds an unfinished sweep with other settings or files; choose another folder, or remove it", j.dir)
	}
	j.file, err = os.OpenFile(j.path(), os.O_WRONLY|os.O_APPEND, 0)
	if err == nil {
		err = j.file.Truncate(int64(len(whole)))
	}
	if err == nil && len(whole) == 0 {
		j.begin()
	}
	return err
}

func (j *Journal) parse(text []byte) error {
	number := 0
	for line := range bytes.Lines(text) {
		number++
		var err error
		if number == 1 {
			err = json.Unmarshal(line, &j.header)
			err = cmp.Or(formats.Check("sweep", j.Format, formatVersion), err)
		} else {
			j.Done = append(j.Done, Seed{})
			err = json.Unmarshal(line, &j.Done[len(j.Done)-1])
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", j.path(), number, err)
		}
	}
	return nil
}

func (j *Journal) begin() {
	entries, _ := os.ReadDir(j.dir) // it was just written to
	for _, entry := range entries {
		if entry.Name() != File {
			j.Earlier = append(j.Earlier, entry.Name())
		}
	}
	write(j, j.header)
}

// Add remembers a seed.
func (j *Journal) Add(seed Seed) { write(j, seed) }

// write gives up for good after an error, such as a full disk. The sweep goes on, and the seeds from there on would be run again.
func write[T header | Seed](j *Journal, line T) {
	if j.file == nil {
		return
	}
	if err := json.NewEncoder(j.file).Encode(line); err != nil {
		_ = j.file.Close()
		j.file = nil
	}
}

// A Stretch is some seeds in a row.
type Stretch struct {
	First uint64
	Count int
}

// Remaining returns those of count seeds that are not done, and sets aside what an earlier attempt at them
// left. That may be the only record of a violation.
func (j *Journal) Remaining(first uint64, count int) (stretches []Stretch, err error) {
	done := make([]uint64, len(j.Done))
	for i, seed := range j.Done {
		done[i] = seed.Seed - first
	}
	slices.Sort(done)
	next := uint64(0)
	for _, taken := range append(done, uint64(count)) {
		if taken > next {
			stretches = append(stretches, Stretch{first + next, int(taken - next)})
		}
		next = taken + 1
	}
	entries, _ := os.ReadDir(j.dir) // there may be no folder
	for _, entry := range entries {
		var seed uint64
		_, scanErr := fmt.Sscanf(entry.Name(), "seed-%d", &seed)
		_, isDone := slices.BinarySearch(done, seed-first)
		isOurs := scanErr == nil && entry.Name() == FolderOf(seed) && seed-first < uint64(count) && !slices.Contains(j.Earlier, entry.Name())
		if isOurs && !isDone {
			err = errors.Join(err, setAside(filepath.Join(j.dir, entry.Name())))
		}
	}
	return stretches, err
}

func setAside(dir string) error {
	for attempt := 1; ; attempt++ {
		aside := fmt.Sprintf("%s-attempt-%d", dir, attempt)
		if _, err := os.Lstat(aside); err != nil {
			return os.Rename(dir, aside)
		}
	}
}

// FolderOf is the name of a seed's run folder, within the sweep's.
func FolderOf(seed uint64) string { return fmt.Sprintf("seed-%d", seed) }

// Close removes the journal if there is nothing to resume, and then a folder that it made for nothing.
func (j *Journal) Close(isResumable bool) error {
	if j.lock == nil {
		return nil
	}
	var err error
	if j.file != nil {
		err = j.file.Close()
	}
	if !isResumable {
		if removeErr := os.Remove(j.path()); !errors.Is(removeErr, fs.ErrNotExist) {
			err = errors.Join(err, removeErr)
		}
	}
	if j.madeDir {
		_ = os.Remove(j.dir) // it stays if it has anything
	}
	return errors.Join(err, j.lock.Unlock())
}
