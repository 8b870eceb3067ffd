package disk

import "golang.org/x/sys/unix"

// Much software replaces a file without a sync, by renaming a new one over it, or by truncating it and writing it again. By
// default ext4 then flushes the new data (auto_da_alloc), so only a strict cut loses it.

// flushRenamed is for a file that has just replaced another. The caller holds the mutex.
func (j *journal) flushRenamed(name string) {
	var stat unix.Stat_t
	if unix.Lstat(j.path(name), &stat) != nil {
		return
	}
	if file := j.files[inodeOf(&stat)]; file != nil {
		file.flushed = j.counted
	}
}

// closeFile flushes an open file if it has been truncated to nothing since it was last closed.
func (j *journal) closeFile(fd int) {
	_ = j.withFile(fd, func(file *dirtyFile) error { // a file that cannot be found has nothing to flush
		if file.wasEmptied {
			file.flushed = j.counted
			file.wasEmptied = false
		}
		return nil
	})
}

// countFlushed returns how many of the file's changes ext4 would have flushed.
func (f *dirtyFile) countFlushed() (count int) {
	for count < len(f.changes) && changeIn(f.changes[count]).number <= f.flushed {
		count++
	}
	return count
}

// keepFlushed makes durable what ext4 would have flushed.
func (j *journal) keepFlushed() {
	for _, file := range j.files {
		j.dropOldest(file, file.countFlushed())
	}
}
