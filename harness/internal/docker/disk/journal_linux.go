package disk

import (
	"bytes"
	"container/list"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Beyond these limits the oldest changes become durable, as when a kernel writes dirty pages back.
const (
	mostMemory  = 64 << 20
	mostFiles   = 256
	writeBackIn = 30 * time.Second
	// changeCost is about the memory that a change takes besides the bytes that it replaced.
	changeCost = 256
)

// A journal knows how to undo the changes in a folder that are not yet durable.
type journal struct {
	root   string
	budget int

	mutex sync.Mutex
	// changes has every file's, the oldest first.
	changes list.List
	files   map[inode]*dirtyFile
	names   []nameChange
	memory  int
	counted uint64
	scratch []byte
}

type inode struct{ device, number uint64 }

func inodeOf(stat *unix.Stat_t) inode { return inode{stat.Dev, stat.Ino} }

// A dirtyFile is kept open, so that it can be found whatever happens to its name.
type dirtyFile struct {
	inode
	fd      int
	changes []*list.Element
	// flushed is the number of the last change that ext4 would have flushed, and wasEmptied says that it would at the next close.
	flushed    uint64
	wasEmptied bool
}

// A change replaced a range of a file's bytes, or its size, or both.
type change struct {
	file           *dirtyFile
	number         uint64
	made           time.Time
	offset, length int64
	oldSize        int64
	// truncates is set if it cut the range off.
	truncates bool
	// old is what the range held, without any zeros at its end.
	old []byte
}

func changeIn(element *list.Element) *change { return element.Value.(*change) }

func newJournal(root string) *journal {
	return &journal{root: root, budget: mostMemory, files: map[inode]*dirtyFile{}}
}

// change runs apply, which alters a range of an open file, or its size. A negative length runs to the file's end.
func (j *journal) change(fd int, offset, length int64, apply func() error) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	var stat unix.Stat_t
	if err := unix.Fstat(fd, &stat); err != nil {
		return err
	}
	truncates := length < 0 && offset < stat.Size
	if length < 0 {
		length = max(0, stat.Size-offset)
	}
	replaced := max(0, min(length, stat.Size-offset))
	if replaced > int64(j.budget/4) {
		j.forget(j.files[inodeOf(&stat)])
		return apply()
	}
	file, err := j.dirty(fd, inodeOf(&stat))
	if err != nil {
		return err
	}
	old, err := j.read(file.fd, offset, int(replaced))
	if err != nil {
		return err
	}
	j.counted++
	c := &change{file: file, number: j.counted, made: time.Now(), offset: offset, length: length, oldSize: stat.Size, old: old}
	c.truncates = truncates
	file.wasEmptied = file.wasEmptied || truncates && offset == 0
	file.changes = append(file.changes, j.changes.PushBack(c))
	j.memory += changeCost + len(old)
	j.writeBack()
	return apply()
}

func (j *journal) dirty(fd int, id inode) (*dirtyFile, error) {
	if file := j.files[id]; file != nil {
		return file, nil
	}
	own, err := reopen(fd)
	if err != nil {
		return nil, err
	}
	j.files[id] = &dirtyFile{inode: id, fd: own}
	return j.files[id], nil
}

// reopen returns a descriptor that can read and write, which the given one may not.
func reopen(fd int) (int, error) {
	if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err == nil && flags&unix.O_ACCMODE == unix.O_RDWR {
		return unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	}
	return unix.Open(fmt.Sprint("/proc/self/fd/", fd), unix.O_RDWR|unix.O_CLOEXEC, 0)
}

func (j *journal) read(fd int, offset int64, length int) ([]byte, error) {
	if length == 0 {
		return nil, nil
	}
	if len(j.scratch) < length {
		j.scratch = make([]byte, length)
	}
	n, err := unix.Pread(fd, j.scratch[:length], offset)
	if err != nil {
		return nil, err
	}
	// The empty rest of a slice would keep the scratch alive.
	return append([]byte(nil), bytes.TrimRight(j.scratch[:n], "\x00")...), nil
}

func (j *journal) writeBack() {
	for j.changes.Len() > 0 {
		oldest := changeIn(j.changes.Front())
		if j.memory <= j.budget && len(j.files) <= mostFiles && time.Since(oldest.made) < writeBackIn {
			break
		}
		j.dropOldest(oldest.file, 1)
	}
	for len(j.names) > mostFiles || len(j.names) > 0 && time.Since(j.names[0].made) >= writeBackIn {
		j.forgetNames(1)
	}
}

func (j *journal) dropOldest(file *dirtyFile, count int) {
	for _, element := range file.changes[:count] {
		j.memory -= changeCost + len(changeIn(element).old)
		j.changes.Remove(element)
	}
	clear(file.changes[:count])
	file.changes = file.changes[count:]
	if len(file.changes) == 0 {
		_ = unix.Close(file.fd) // nothing of ours is buffered in it
		delete(j.files, file.inode)
	}
}

// forget makes a file's changes durable. The file may be nil.
func (j *journal) forget(file *dirtyFile) {
	if file != nil {
		j.dropOldest(file, len(file.changes))
	}
}

// sync makes an open file's data and size durable, but not its name.
func (j *journal) sync(fd int) error {
	return j.withFile(fd, func(file *dirtyFile) error {
		j.forget(file)
		return nil
	})
}

// discard is what a failed sync does: the data that it was to save is gone, and a later sync does not bring it back.
// If there was any, it calls onLoss before anything else can happen to the file.
func (j *journal) discard(fd int, onLoss func()) error {
	return j.withFile(fd, func(file *dirtyFile) error {
		onLoss()
		defer j.forget(file)
		_, err := file.undo(func(int64) uint64 { return 0 })
		return err
	})
}

func (j *journal) withFile(fd int, step func(*dirtyFile) error) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	var stat unix.Stat_t
	if err := unix.Fstat(fd, &stat); err != nil {
		return err
	}
	j.writeBack()
	if file := j.files[inodeOf(&stat)]; file != nil {
		return step(file)
	}
	return nil
}

// settle makes everything durable.
func (j *journal) settle() {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.forgetAll()
}

func (j *journal) forgetAll() {
	for _, file := range j.files {
		j.forget(file)
	}
	j.forgetNames(len(j.names))
}
