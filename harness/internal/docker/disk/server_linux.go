package disk

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// socket is abstract, so it is shared by the containers of one network namespace and no others.
var socket = &net.UnixAddr{Net: "unixpacket", Name: "@onecopy-disk"}

// A handover goes with the descriptors of the FUSE device, the folder and, if there is one, the listener for syncs.
type handover struct{ Spared string }

// A Server serves one node's disk, through all its starts.
type Server struct {
	journal *journal
	gate    *gate
	// kill sends SIGKILL to the node's processes.
	kill func() error

	mutex  sync.Mutex
	folder inode
	// unmounted is closed when the latest mount has ended.
	unmounted   chan struct{}
	missesSyncs bool
}

// Listen waits for the node to mount its disk. The server then takes over the process's working directory and umask.
func Listen(kill func() error) (*Server, error) {
	listener, err := net.ListenUnix(socket.Net, socket)
	if err != nil {
		return nil, err
	}
	s := &Server{journal: newJournal("."), gate: newGate(), kill: kill, unmounted: make(chan struct{})}
	close(s.unmounted)
	go func() {
		for {
			conn, err := listener.AcceptUnix()
			if err != nil {
				slog.Error("accepting a disk", "error", err)
				return
			}
			answer := "ok"
			if err := s.accept(conn); err != nil {
				answer = err.Error()
			}
			_, _ = conn.Write([]byte(answer)) // the node may have been killed
			_ = conn.Close()
		}
	}()
	return s, nil
}

func (s *Server) accept(conn *net.UnixConn) error {
	h, fds, err := receive(conn)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.awaitUnmount()
	s.missesSyncs = len(fds) < 3
	if !s.missesSyncs {
		go answerSyncs(fds[2], s.syncEverything)
	}
	if err := s.enter(fds[1]); err != nil {
		return errors.Join(err, unix.Close(fds[0]))
	}
	server, err := newFUSEServer(fds[0], &mount{journal: s.journal, gate: s.gate, spared: h.Spared})
	if err != nil {
		return err
	}
	unmounted := make(chan struct{})
	s.unmounted = unmounted
	go func() {
		defer close(unmounted)
		server.Serve()
	}()
	return nil
}

func receive(conn *net.UnixConn) (h handover, fds []int, err error) {
	text := make([]byte, 2*unix.PathMax)
	control := make([]byte, unix.CmsgSpace(3*4))
	length, controlLength, _, _, err := conn.ReadMsgUnix(text, control)
	if err != nil {
		return h, nil, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:controlLength])
	if err == nil && len(messages) == 1 {
		fds, err = unix.ParseUnixRights(&messages[0])
	}
	if len(fds) < 2 {
		return h, nil, errors.Join(err, errors.New("the mount came without its descriptors"))
	}
	return h, fds, json.Unmarshal(text[:length], &h)
}

// enter reaches the folder through the working directory, since a path to it would lead into the mount on top.
func (s *Server) enter(folder int) error {
	defer unix.Close(folder) //nolint:errcheck // it is only a directory
	var stat unix.Stat_t
	if err := unix.Fstat(folder, &stat); err != nil {
		return err
	}
	if inodeOf(&stat) != s.folder {
		s.journal.settle() // the node was wiped
	}
	s.folder = inodeOf(&stat)
	unix.Umask(0) // the kernel has applied the caller's
	return unix.Fchdir(folder)
}

func newFUSEServer(device int, m *mount) (*fuse.Server, error) {
	loopback, err := fs.NewLoopbackRoot(".")
	if err != nil {
		return nil, err
	}
	root := &node{LoopbackNode: loopback.(*fs.LoopbackNode), mount: m}
	root.RootData.RootNode = root
	// While the node runs, every change goes through its kernel, whose caches so stay right.
	forLong := time.Hour
	options := &fs.Options{EntryTimeout: &forLong, AttrTimeout: &forLong, NegativeTimeout: &forLong, NullPermissions: true}
	options.ExplicitDataCacheControl = true
	options.DisableSplice = true
	// Without this, the kernel asks for an attribute before every write.
	options.ExtraCapabilities = fuse.CAP_HANDLE_KILLPRIV_V2
	return fuse.NewServer(syncWrites{fs.NewNodeFS(root, options)}, fmt.Sprint("/dev/fd/", device), &options.MountOptions)
}

// awaitUnmount lets the last writes of a node that has stopped arrive. A mount outlives it only if something else entered it.
func (s *Server) awaitUnmount() {
	select {
	case <-s.unmounted:
	case <-time.After(5 * time.Second):
	}
}

// syncEverything ignores a failure, which the call sync could not report.
func (s *Server) syncEverything() {
	if _, abandoned := s.gate.admit(attempt{call: Sync, files: []string{"."}}); !abandoned {
		s.journal.settle()
	}
}

// Do carries out an order.
func (s *Server) Do(order Order) (Report, error) {
	if order.Faults != nil {
		s.gate.set(*order.Faults)
	}
	if order.Settle {
		s.journal.settle()
	}
	if order.Freeze {
		s.gate.freeze()
	}
	if order.Halt {
		if err := s.halt(); err != nil {
			return Report{}, err
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	report := s.gate.report()
	report.MissesSyncs = s.missesSyncs
	if order.Cut == nil {
		return report, nil
	}
	s.awaitUnmount()
	defer s.gate.losingPower.Store(false)
	var err error
	report.Lost, report.Undone, err = s.journal.cut(*order.Cut)
	return report, err
}

// halt kills first, so that no process sees how its call ends.
func (s *Server) halt() error {
	defer s.gate.release()
	return s.kill()
}
