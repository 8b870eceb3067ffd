package vdso

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A thread is one that runs no more of its own code until it is let go. pc is where it will go on.
type thread struct {
	id int
	pc int64
}

const patience, step = 200 * time.Millisecond, 100 * time.Microsecond

// whileFrozen uses ptrace, which a process and its parent do not notice, as they would SIGSTOP.
//
// It traces from a thread of its own, whose end lets every tracee go. A plain detach cannot do that for one which is still in a
// slow system call, such as a write to a disk that is stalled. The tracer never takes a signal from a tracee, so none is lost.
func whileFrozen(pid int, act func([]thread) error) error {
	done := make(chan error)
	var tracer int
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == os.Getpid() {
			// The main thread would not end. While this goroutine has it, the next cannot.
			defer runtime.UnlockOSThread()
			done <- whileFrozen(pid, act)
			return
		}
		tracer = unix.Gettid()
		threads, err := freeze(pid)
		if err == nil {
			err = act(threads)
		}
		done <- err
	}()
	err := <-done
	for tracer != 0 && unix.Tgkill(os.Getpid(), tracer, 0) == nil {
		time.Sleep(step)
	}
	return err
}

// freeze goes on until it finds no thread that it does not have, since one may have been starting another.
func freeze(pid int) (threads []thread, err error) {
	seen := map[int]bool{}
	for {
		entries, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		if err != nil {
			return nil, err
		}
		frozen := len(threads)
		for _, entry := range entries {
			id, _ := strconv.Atoi(entry.Name())
			if seen[id] {
				continue
			}
			seen[id] = true
			err := errors.Join(unix.PtraceSeize(id), unix.PtraceInterrupt(id))
			if err == nil {
				threads = append(threads, thread{id: id})
			} else if !hasEnded(id) {
				return nil, fmt.Errorf("ptrace: %w", err)
			}
		}
		if len(threads) == frozen {
			return slices.DeleteFunc(threads, func(t thread) bool { return t.pc == 0 }), nil
		}
		for i := frozen; i < len(threads); i++ {
			if err := threads[i].awaitRest(); err != nil {
				return nil, err
			}
		}
	}
}

// awaitRest returns once the thread is off the processor. It has then stopped, or will as it leaves the kernel.
func (t *thread) awaitRest() error {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(step) {
		content, err := os.ReadFile(fmt.Sprintf("/proc/%d/syscall", t.id))
		fields := strings.Fields(string(content))
		switch {
		case len(fields) > 1:
			t.pc, err = strconv.ParseInt(fields[len(fields)-1], 0, 64)
			return err
		case hasEnded(t.id):
			return nil
		case err != nil:
			return err
		}
	}
	return errors.New("a thread got no processor in time")
}

func hasEnded(id int) bool {
	state := statusOf(id, "State")
	return state == "" || state[0] == 'Z' || state[0] == 'X'
}

// statusOf returns a field of a thread's status, or nothing if it has gone.
func statusOf(id int, field string) string {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", id))
	_, rest, _ := strings.Cut("\n"+string(status), "\n"+field+":\t")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// isStopped reports whether the thread has stopped because it was asked to, and not for a signal or with its whole process.
func (t thread) isStopped() bool {
	const askedToStop = unix.PTRACE_EVENT_STOP<<8 | int32(unix.SIGTRAP)
	var info unix.Siginfo
	_, _, errno := unix.Syscall6(unix.SYS_PTRACE, unix.PTRACE_GETSIGINFO, uintptr(t.id), 0, uintptr(unsafe.Pointer(&info)), 0, 0)
	return errno == 0 && info.Code == askedToStop
}

// runUntil lets a stopped thread run from some registers until it is in a loop at an address.
// Whatever it returns, the thread has stopped again or has died, so its own registers can be put back.
func (t thread) runUntil(registers *unix.PtraceRegs, loop uint64) error {
	if err := unix.PtraceSetRegs(t.id, registers); err != nil {
		return err
	}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		if err := unix.PtraceCont(t.id, 0); err != nil {
			return err
		}
		time.Sleep(step)
		_ = unix.PtraceInterrupt(t.id) // it fails only if the thread has died
		for unix.PtraceGetRegs(t.id, registers) != nil {
			if hasEnded(t.id) {
				return errors.New("the thread has ended")
			}
			time.Sleep(step)
		}
		switch {
		case registers.Rip == loop:
			return nil
		case !t.isStopped():
			return errors.New("a signal came for the thread") // and it gets that when it is let go
		}
	}
	return errors.New("the thread got no processor in time")
}
