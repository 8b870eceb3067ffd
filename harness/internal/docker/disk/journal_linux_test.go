package disk

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// A modelFile is every state that a file has been in since it was last synced, and the step that led to each.
type modelFile struct {
	*os.File
	states [][]byte
	steps  []int
	// flushed is the state that it was in when it last replaced another file.
	flushed int
}

func (f *modelFile) now() []byte { return f.states[len(f.states)-1] }

// A model does random things to a journal's folder, and knows by brute force what may be left of them.
type model struct {
	*testing.T
	journal *journal
	random  *rand.Rand
	step    int
	files   []*modelFile
	// namings is every state that the names have been in since a directory was last synced.
	namings []map[string]*modelFile
	// touched has the directories that changed on the way to each.
	touched [][]string
}

var modelNames = []string{"a", "b", "c", "d/a", "d/b"}

func newModel(t *testing.T, seed uint64) *model {
	m := &model{T: t, journal: newJournal(t.TempDir()), random: rand.New(rand.NewPCG(seed, 1))}
	m.namings = []map[string]*modelFile{{}}
	m.touched = [][]string{nil}
	require.NoError(t, os.Mkdir(m.journal.path("d"), 0o700))
	return m
}

func (m *model) names() map[string]*modelFile { return m.namings[len(m.namings)-1] }

func (m *model) rename(c nameChange, apply func() error, edit func(map[string]*modelFile)) {
	require.NoError(m, m.journal.changeName(c, apply))
	names := maps.Clone(m.names())
	edit(names)
	m.namings = append(m.namings, names)
	m.touched = append(m.touched, []string{filepath.Dir(cmp.Or(c.from, c.to)), filepath.Dir(cmp.Or(c.to, c.from))})
}

func (m *model) alter(f *modelFile, offset, length int64, apply func() error) {
	require.NoError(m, m.journal.change(int(f.Fd()), offset, length, apply))
	f.states = append(f.states, m.contents(f.File))
	f.steps = append(f.steps, m.step)
}

func (m *model) contents(file *os.File) []byte {
	content, err := io.ReadAll(io.NewSectionReader(file, 0, 1<<20))
	require.NoError(m, err)
	return content
}

func (m *model) act() {
	m.step++
	name := modelNames[m.random.IntN(len(modelNames))]
	other := modelNames[m.random.IntN(len(modelNames))]
	path := m.journal.path(name)
	f := m.names()[name]
	drawn := m.random.IntN(20)
	offset := m.random.Int64N(4 * sectorSize)
	switch {
	case f == nil:
		f = &modelFile{states: [][]byte{nil}, steps: []int{0}}
		m.files = append(m.files, f)
		create := func() (err error) {
			f.File, err = os.Create(path)
			return err
		}
		m.rename(nameChange{to: name}, create, func(names map[string]*modelFile) { names[name] = f })
	case drawn < 10:
		data := bytes.Repeat([]byte{byte(m.step)}, 1+m.random.IntN(3*sectorSize))
		m.alter(f, offset, int64(len(data)), func() error { return second(f.WriteAt(data, offset)) })
	case drawn < 12:
		m.alter(f, offset, -1, func() error { return f.Truncate(offset) })
	case drawn < 15:
		require.NoError(m, m.journal.sync(int(f.Fd())))
		f.states = [][]byte{f.now()}
		f.steps = []int{0}
		f.flushed = 0
	case drawn == 15:
		require.NoError(m, m.journal.discard(int(f.Fd()), func() {}))
		require.True(m, bytes.Equal(f.states[0], m.contents(f.File)), "a failed sync leaves what was synced")
		f.states = f.states[:1]
		f.steps = []int{0}
		f.flushed = 0
	case drawn == 16:
		m.rename(nameChange{from: name}, func() error { return os.Remove(path) }, func(names map[string]*modelFile) { delete(names, name) })
	case drawn < 19 && other != name:
		m.rename(nameChange{from: name, to: other}, func() error { return os.Rename(path, m.journal.path(other)) }, func(names map[string]*modelFile) {
			if names[other] != nil {
				f.flushed = len(f.states) - 1
			}
			names[other] = f
			delete(names, name)
		})
	default:
		m.syncDirectory(filepath.Dir(name))
	}
}

func second(_ int, err error) error { return err }

func (m *model) syncDirectory(name string) {
	m.journal.syncDirectory(name)
	for i, directories := range slices.Backward(m.touched) {
		if slices.Contains(directories, name) {
			m.namings = m.namings[i:]
			m.touched = m.touched[i:]
			return
		}
	}
}

func sectorOf(content []byte, sector, size int) []byte {
	padded := make([]byte, max(size, len(content)))
	copy(padded, content)
	return padded[sector*sectorSize : min(size, (sector+1)*sectorSize)]
}

// requireTorn demands a size that the file had, and in each sector what that once held. So no synced byte is lost.
func (m *model) requireTorn(f *modelFile, left []byte) {
	require.True(m, slices.ContainsFunc(f.states, func(state []byte) bool { return len(state) == len(left) }), "size %d", len(left))
	for sector := 0; sector*sectorSize < len(left); sector++ {
		held := func(state []byte) bool {
			return bytes.Equal(sectorOf(state, sector, len(left)), sectorOf(left, sector, len(left)))
		}
		require.True(m, slices.ContainsFunc(f.states, held), "sector %d", sector)
	}
}

// isAsAfter reports whether every file is as it was after a step.
func (m *model) isAsAfter(step int) bool {
	return !slices.ContainsFunc(m.files, func(f *modelFile) bool {
		later, _ := slices.BinarySearch(f.steps, step+1)
		return !bytes.Equal(f.states[later-1], m.contents(f.File))
	})
}

func (m *model) hasNames(names map[string]*modelFile) bool {
	return !slices.ContainsFunc(modelNames, func(name string) bool {
		content, err := os.ReadFile(m.journal.path(name))
		return (err == nil) != (names[name] != nil) || err == nil && !bytes.Equal(content, m.contents(names[name].File))
	})
}

func TestACutLeavesOnlyWhatTheModelAllows(t *testing.T) {
	var torn, partial int
	for seed := range uint64(300) {
		m := newModel(t, seed)
		for range 1 + m.random.IntN(60) {
			m.act()
		}
		cut := Cut{Pattern: Pattern(seed % 3), Strict: seed%2 == 0, Seed: seed}
		_, _, err := m.journal.cut(cut)
		require.NoError(t, err, "seed %d", seed)

		for _, f := range m.files {
			if !cut.Strict {
				f.states = f.states[f.flushed:]
				f.steps = append([]int{0}, f.steps[f.flushed+1:]...)
			}
		}
		point := 0
		for point <= m.step && !m.isAsAfter(point) {
			point++
		}
		switch {
		case cut.Pattern == Drop:
			require.Zero(t, point, "seed %d", seed)
		case cut.Pattern == Prefix:
			require.LessOrEqual(t, point, m.step, "seed %d", seed)
			partial += min(point, 1)
		case point > m.step:
			torn++
		}
		for _, f := range m.files {
			m.requireTorn(f, m.contents(f.File))
		}
		switch {
		case !cut.Strict:
			require.True(t, m.hasNames(m.names()), "seed %d", seed)
		case cut.Pattern == Drop:
			require.True(t, m.hasNames(m.namings[0]), "seed %d", seed)
		default:
			require.True(t, slices.ContainsFunc(m.namings, m.hasNames), "seed %d", seed)
		}
		require.Zero(t, m.journal.memory+len(m.journal.files)+len(m.journal.names))
		for _, f := range m.files {
			require.NoError(t, f.Close())
		}
	}
	require.Greater(t, torn, 50)
	require.Greater(t, partial, 50)
}

func TestMemoryIsBoundedHoweverMuchGoesUnsynced(t *testing.T) {
	const budget, block = 1 << 20, 4096
	j := newJournal(t.TempDir())
	j.budget = budget
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	write := func(file *os.File, offset int64, data []byte) {
		require.NoError(t, j.change(int(file.Fd()), offset, int64(len(data)), func() error { return second(file.WriteAt(data, offset)) }))
	}
	before := heap()
	for i := range 4 * mostFiles {
		name := fmt.Sprint(i)
		var file *os.File
		require.NoError(t, j.changeName(nameChange{to: name}, func() (err error) {
			file, err = os.Create(j.path(name))
			return err
		}))
		write(file, 0, []byte("x"))
		require.NoError(t, file.Close())
	}
	require.Len(t, j.files, mostFiles)
	require.Len(t, j.names, mostFiles)

	file, err := os.Create(j.path("big"))
	require.NoError(t, err)
	defer file.Close()
	write(file, block, []byte("synced"))
	require.NoError(t, j.sync(int(file.Fd())))
	for i := range 40 * budget / block {
		write(file, 0, bytes.Repeat([]byte{byte(i) | 1}, block))
		write(file, 2*block+int64(i), []byte("x"))
	}
	require.Less(t, heap()-before, 2*budget)
	lost, _, err := j.cut(Cut{})
	require.NoError(t, err)
	require.Len(t, lost, 1)
	require.InEpsilon(t, budget, lost[0].Bytes, 0.2, "the newest changes are still lost")
	content, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	require.Equal(t, "synced", string(content[block:block+6]))
}

func TestAStrictCutRestoresDirectoriesAndLinks(t *testing.T) {
	j := newJournal(t.TempDir())
	require.NoError(t, errors.Join(os.Mkdir(j.path("old"), 0o700), os.Symlink("there", j.path("link")), os.Mkdir(j.path("other"), 0o700)))
	exchange := func() error {
		return unix.Renameat2(unix.AT_FDCWD, j.path("link"), unix.AT_FDCWD, j.path("other"), unix.RENAME_EXCHANGE)
	}
	require.NoError(t, j.changeName(nameChange{from: "link", to: "other", exchange: true}, exchange))
	for _, name := range []string{"old", "other"} {
		require.NoError(t, j.changeName(nameChange{from: name}, func() error { return os.Remove(j.path(name)) }))
	}
	_, undone, err := j.cut(Cut{Strict: true})
	require.NoError(t, err)
	require.Equal(t, []string{"the removal of other", "the removal of old", "the renaming of link to other"}, undone)
	require.DirExists(t, j.path("old"))
	require.DirExists(t, j.path("other"))
	target, err := os.Readlink(j.path("link"))
	require.NoError(t, err)
	require.Equal(t, "there", target)
}

func TestATruncationIsNeverTorn(t *testing.T) {
	old := bytes.Repeat([]byte("o"), 8*sectorSize)
	for seed := range uint64(50) {
		j := newJournal(t.TempDir())
		require.NoError(t, os.WriteFile(j.path("log"), old, 0o600))
		file, err := os.OpenFile(j.path("log"), os.O_RDWR, 0)
		require.NoError(t, err)
		tail := bytes.Repeat([]byte("n"), 4*sectorSize)
		require.NoError(t, j.change(int(file.Fd()), sectorSize, -1, func() error { return file.Truncate(sectorSize) }))
		require.NoError(t, j.change(int(file.Fd()), sectorSize, int64(len(tail)), func() error { return second(file.WriteAt(tail, sectorSize)) }))
		_, _, err = j.cut(Cut{Pattern: Torn, Seed: seed})
		require.NoError(t, errors.Join(err, file.Close()))
		left, err := os.ReadFile(file.Name())
		require.NoError(t, err)
		require.True(t, bytes.Equal(left, old) || bytes.Count(left, []byte("o")) == sectorSize, "seed %d", seed)
	}
}

// A syncCounter is a file system that only counts its syncs.
type syncCounter struct {
	fuse.RawFileSystem
	syncs int
}

func (*syncCounter) Writev(<-chan struct{}, *fuse.WriteIn, [][]byte) (uint32, fuse.Status) {
	return 1, fuse.OK
}

func (s *syncCounter) Fsync(<-chan struct{}, *fuse.FsyncIn) fuse.Status {
	s.syncs++
	return fuse.OK
}

func TestADirectWriteIsSyncedOnlyIfItAsksToBe(t *testing.T) {
	for flags, syncs := range map[uint32]int{unix.O_DIRECT: 0, unix.O_DIRECT | unix.O_DSYNC: 1, unix.O_DIRECT | unix.O_SYNC: 1} {
		under := new(syncCounter)
		syncWrites{under}.Writev(nil, &fuse.WriteIn{Flags: flags}, nil)
		require.Equal(t, syncs, under.syncs)
	}
}
