package disk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// A nameChange made, moved or removed a name. They become durable in order, as in a file system
// with a journal, so those that are not can always be undone from the last to the first.
type nameChange struct {
	made time.Time
	// from is empty for a name that was made, and to for one that was removed.
	from, to string
	exchange bool
	// directories are those whose sync makes it durable.
	directories []inode
	// removed is what lost its name, if anything did.
	removed *remains
}

func (c nameChange) String() string {
	switch {
	case c.from == "":
		return "the creation of " + c.to
	case c.to == "":
		return "the removal of " + c.from
	}
	return fmt.Sprintf("the renaming of %s to %s", c.from, c.to)
}

// remains are enough to make a file, a directory or a link again.
type remains struct {
	stat unix.Stat_t
	// handle reaches the contents of something that has no name.
	handle int
}

func (j *journal) path(name string) string { return filepath.Join(j.root, name) }

// changeName runs apply, which does what the change says.
func (j *journal) changeName(c nameChange, apply func() error) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	for _, name := range []string{c.from, c.to} {
		var stat unix.Stat_t
		if name != "" && unix.Stat(j.path(filepath.Dir(name)), &stat) == nil {
			c.directories = append(c.directories, inodeOf(&stat))
		}
	}
	switch {
	case c.to == "":
		c.removed = j.preserve(c.from)
	case c.from != "" && !c.exchange:
		c.removed = j.preserve(c.to)
	}
	err := apply()
	// Renaming one link of a file over another does nothing.
	if err != nil || c.from != "" && c.to != "" && !c.exchange && j.exists(c.from) {
		c.removed.release()
		return err
	}
	if c.from != "" && c.to != "" && (c.removed != nil || c.exchange) {
		j.flushRenamed(c.to)
	}
	if c.exchange {
		j.flushRenamed(c.from)
	}
	c.made = time.Now()
	j.names = append(j.names, c)
	j.writeBack()
	return nil
}

func (j *journal) exists(name string) bool {
	_, err := os.Lstat(j.path(name))
	return err == nil
}

// preserve returns nil if nothing has the name.
func (j *journal) preserve(name string) *remains {
	handle, err := unix.Open(j.path(name), unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	r := &remains{handle: handle}
	if unix.Fstat(handle, &r.stat) != nil {
		r.release()
		return nil
	}
	return r
}

func (r *remains) release() {
	if r != nil {
		_ = unix.Close(r.handle) // it was never written to
	}
}

func (j *journal) forgetNames(count int) {
	for _, c := range j.names[:count] {
		c.removed.release()
	}
	j.names = slices.Delete(j.names, 0, count)
}

// syncDirectory makes durable the last change in a directory, and so all that came before it.
func (j *journal) syncDirectory(name string) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	var stat unix.Stat_t
	if err := unix.Stat(j.path(name), &stat); err != nil {
		return // a directory that is gone has nothing to save
	}
	for i, c := range slices.Backward(j.names) {
		if slices.Contains(c.directories, inodeOf(&stat)) {
			j.forgetNames(i + 1)
			return
		}
	}
}

func (j *journal) undoName(c nameChange) error {
	switch {
	case c.from == "":
		return os.RemoveAll(j.path(c.to))
	case c.to == "":
		return c.removed.restore(j.path(c.from))
	case c.exchange:
		return unix.Renameat2(unix.AT_FDCWD, j.path(c.from), unix.AT_FDCWD, j.path(c.to), unix.RENAME_EXCHANGE)
	}
	if err := unix.Rename(j.path(c.to), j.path(c.from)); err != nil {
		return err
	}
	return c.removed.restore(j.path(c.to))
}

func (r *remains) restore(path string) (err error) {
	if r == nil {
		return nil
	}
	switch r.stat.Mode & unix.S_IFMT {
	case unix.S_IFDIR:
		err = unix.Mkdir(path, r.stat.Mode&^unix.S_IFMT)
	case unix.S_IFREG:
		err = r.restoreFile(path)
	case unix.S_IFLNK:
		target := make([]byte, unix.PathMax)
		var length int
		length, err = unix.Readlinkat(r.handle, "", target)
		if err == nil {
			err = unix.Symlink(string(target[:length]), path)
		}
	default:
		err = unix.Mknod(path, r.stat.Mode, int(r.stat.Rdev))
	}
	return errors.Join(err, unix.Lchown(path, int(r.stat.Uid), int(r.stat.Gid)))
}

// restoreFile copies a file that has no other name, since Linux will not give that a new one.
func (r *remains) restoreFile(path string) error {
	handle := fmt.Sprint("/proc/self/fd/", r.handle)
	if err := unix.Linkat(unix.AT_FDCWD, handle, unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW); err == nil {
		return nil
	}
	from, err := os.Open(handle)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, os.FileMode(r.stat.Mode).Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
