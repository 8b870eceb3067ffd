package disk

import (
	"context"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A handle is an open file. It has only those methods of the library's that change no data:
// with the others, the kernel could write around the journal.
type handle struct {
	fs.FileReader
	fs.FileReleaser
	fs.FileGetattrer
	fs.FileSetattrer
	fs.FileLseeker
	fd int
	// failedSyncs is how many of the file's it has been told of.
	failedSyncs atomic.Int64
}

func newHandle(opened fs.FileHandle, failedSyncs int64) *handle {
	file := opened.(*fs.LoopbackFile)
	h := &handle{FileReader: file, FileReleaser: file, FileGetattrer: file, FileSetattrer: file, FileLseeker: file}
	h.fd, _ = file.PassthroughFd()
	h.failedSyncs.Store(failedSyncs)
	return h
}

// plainFlags leaves out what the folder underneath need not do. The kernel asks for a truncation separately.
func plainFlags(flags uint32) uint32 {
	return flags &^ (unix.O_SYNC | unix.O_DSYNC | unix.O_DIRECT | unix.O_TRUNC)
}

func (n *node) Open(ctx context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	opened, _, errno := n.LoopbackNode.Open(ctx, plainFlags(flags))
	if errno != 0 {
		return nil, 0, errno
	}
	return newHandle(opened, n.failedSyncs.Load()), fuse.FOPEN_KEEP_CACHE, 0
}

// Flush has nothing to do, and this answer makes the kernel stop asking.
func (*node) Flush(context.Context, fs.FileHandle) syscall.Errno { return syscall.ENOSYS }

// Release flushes nothing once the power is going, since the kill that follows closes every file.
func (n *node) Release(ctx context.Context, file fs.FileHandle) syscall.Errno {
	h, isFile := file.(*handle)
	if !isFile {
		return 0
	}
	if !n.mount.isLosingPower() {
		n.mount.closeFile(h.fd)
	}
	return h.Release(ctx)
}

// alter changes a range of a file through the gate and the journal.
func (n *node) alter(ctx context.Context, call Call, fd int, offset, length int64, apply func() error) syscall.Errno {
	files := []string{n.name()}
	if n.mount.spares(files) {
		return fs.ToErrno(apply())
	}
	return n.mount.through(ctx, call, files, func() error { return n.mount.change(fd, offset, length, apply) })
}

func (n *node) Write(ctx context.Context, file fs.FileHandle, data []byte, offset int64) (uint32, syscall.Errno) {
	fd := file.(*handle).fd
	written := 0
	errno := n.alter(ctx, Write, fd, offset, int64(len(data)), func() (err error) {
		written, err = unix.Pwrite(fd, data, offset)
		return err
	})
	if errno != 0 && !attemptOf(ctx, Write, nil).byKernel {
		n.uncache(offset, int64(len(data)))
	}
	return uint32(max(0, written)), errno
}

// uncache follows a write that failed. The kernel has already put the bytes in its cache, and some versions leave them there as if they
// were saved. A server would then read them back, sync, and lose them at its next start, which no real file system does to it.
func (n *node) uncache(offset, length int64) {
	dropped := make(chan struct{})
	go func() {
		defer close(dropped)
		_ = n.NotifyContent(offset, length) // the kernel may have nothing cached
	}()
	// A page that was not cached, and that the write covers in part, stays locked until the answer. Nobody can read that one from the cache.
	const patience = 100 * time.Millisecond
	select {
	case <-dropped:
	case <-time.After(patience):
	}
}

func (n *node) Allocate(ctx context.Context, file fs.FileHandle, offset, size uint64, mode uint32) syscall.Errno {
	const erases = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_ZERO_RANGE
	fd := file.(*handle).fd
	apply := func() error { return unix.Fallocate(fd, mode, int64(offset), int64(size)) }
	if mode&erases != 0 {
		return n.alter(ctx, Write, fd, int64(offset), int64(size), apply)
	}
	return n.alter(ctx, Create, fd, 0, 0, apply)
}

func (n *node) Setattr(ctx context.Context, file fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	size, resizes := in.GetSize()
	if !resizes || n.mount.spares([]string{n.name()}) {
		return n.LoopbackNode.Setattr(ctx, file, in, out)
	}
	h, isOpen := file.(*handle)
	if !isOpen {
		opened, _, errno := n.Open(ctx, unix.O_WRONLY)
		if errno != 0 {
			return errno
		}
		h = opened.(*handle)
		defer h.Release(ctx) //nolint:errcheck // nothing is buffered in it
	}
	return n.alter(ctx, Resize, h.fd, int64(size), -1, func() error { return errorOf(n.LoopbackNode.Setattr(ctx, h, in, out)) })
}

// Fsync reports a failure to each handle that was open when it happened, as Linux does.
func (n *node) Fsync(ctx context.Context, file fs.FileHandle, _ uint32) syscall.Errno {
	h := file.(*handle)
	a := attemptOf(ctx, Sync, []string{n.name()})
	if n.mount.spares(a.files) {
		return 0
	}
	errno, abandoned := n.mount.admit(a)
	switch {
	case abandoned:
		return errno
	case errno != 0:
		// The count rises with the loss, or another handle's sync could slip between the two and succeed.
		_ = n.mount.discard(h.fd, func() { h.failedSyncs.Store(n.failedSyncs.Add(1)) }) // the sync has failed either way
		_ = n.NotifyContent(0, 0)                                                       // the kernel may have nothing cached
		return errno
	}
	err := n.mount.sync(h.fd)
	failures := n.failedSyncs.Load()
	known := h.failedSyncs.Swap(failures)
	if known != failures {
		return syscall.EIO
	}
	n.mount.dismiss(a)
	return fs.ToErrno(err)
}

// syncWrites follows a write that must be durable with a sync. The kernel sends none after one that is direct and asynchronous.
type syncWrites struct{ fuse.RawFileSystem }

// Writev is what the library calls for every write.
func (s syncWrites) Writev(cancel <-chan struct{}, in *fuse.WriteIn, data [][]byte) (uint32, fuse.Status) {
	written, status := s.RawFileSystem.Writev(cancel, in, data)
	const directAndDurable = unix.O_DIRECT | unix.O_DSYNC
	if status.Ok() && in.Flags&directAndDurable == directAndDurable {
		status = s.Fsync(cancel, &fuse.FsyncIn{InHeader: in.InHeader, Fh: in.Fh})
	}
	return written, status
}
