package vdso

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// A process is one program in one process.
type process struct {
	*patch
	pid    int
	memory *os.File
	// base is where its vDSO is.
	base int64
	// startedWith is its auxiliary vector, whose addresses are drawn anew for each program.
	startedWith []byte
}

func auxiliaryVector(pid int) ([]byte, error) { return os.ReadFile(fmt.Sprintf("/proc/%d/auxv", pid)) }

// isCurrent is false once the process has exited or executed another program. That its memory can still be
// written does not show the opposite: if it was found between a vfork and an exec, the memory is its parent's.
func (p *process) isCurrent() bool {
	now, err := auxiliaryVector(p.pid)
	return err == nil && bytes.Equal(now, p.startedWith)
}

// open patches a process, unless it was forked from one that had been.
func (p *patch) open(pid int) (_ *process, err error) {
	startedWith, err := auxiliaryVector(pid)
	if err != nil {
		return nil, err
	}
	// The memory comes before the map: if an exec comes between, it is then stale, and nothing is written to the wrong place.
	memory, err := os.OpenFile(fmt.Sprintf("/proc/%d/mem", pid), os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	opened := &process{patch: p, pid: pid, memory: memory, startedWith: startedWith}
	opened.base, _, err = locate(strconv.Itoa(pid))
	if err == nil && !opened.has(0, p.header) {
		err = errors.New("it has another kind of vDSO")
	}
	if err == nil && !opened.isPatched() {
		err = whileFrozen(pid, opened.apply)
	}
	if err != nil {
		return nil, errors.Join(err, memory.Close())
	}
	return opened, nil
}

func (p *process) has(at int64, expected []byte) bool {
	found := make([]byte, len(expected))
	_, err := p.memory.ReadAt(found, p.base+at)
	return err == nil && bytes.Equal(found, expected)
}

func (p *process) isPatched() bool {
	for function, jump := range p.jumps {
		if !p.has(function, jump) {
			return false
		}
	}
	return true
}

// apply gives up if a thread has begun an instruction that a jump would overwrite only in part.
func (p *process) apply(threads []thread) error {
	for _, t := range threads {
		for function := range p.jumps {
			if within := t.pc - p.base - function; within > 0 && within < jumpSize {
				return errors.New("a thread is in the way")
			}
		}
	}
	_, err := p.memory.WriteAt(p.code, p.base+p.at)
	for function, jump := range p.jumps {
		if err == nil {
			_, err = p.memory.WriteAt(jump, p.base+function)
		}
	}
	return err
}

func (p *process) setOffset(offset time.Duration) error {
	_, err := p.memory.WriteAt(binary.LittleEndian.AppendUint64(nil, uint64(offset)), p.base+p.at)
	return err
}

// read has one of the process's own threads call clock_gettime, as its code would.
func (p *process) read() (off time.Duration, err error) {
	err = whileFrozen(p.pid, func(threads []thread) error {
		for _, t := range threads {
			if t.isStopped() {
				off, err = p.readOn(t)
				return err
			}
		}
		return errors.New("every thread is held in the kernel")
	})
	return off, err
}

// readOn borrows a thread, and some of its stack beyond the red zone. Both are put back, and no other thread runs meanwhile.
func (p *process) readOn(t thread) (off time.Duration, err error) {
	const redZone, returnAddressSize = 128, 8
	var saved unix.PtraceRegs
	if err := unix.PtraceGetRegs(t.id, &saved); err != nil {
		return 0, err
	}
	borrowed := make([]byte, returnAddressSize+16)
	timespec := int64(saved.Rsp-redZone-16) &^ 15
	if _, err := p.memory.ReadAt(borrowed, timespec-returnAddressSize); err != nil {
		return 0, err
	}
	defer func() {
		_, stackErr := p.memory.WriteAt(borrowed, timespec-returnAddressSize)
		err = errors.Join(err, stackErr, unix.PtraceSetRegs(t.id, &saved))
	}()
	spin := uint64(p.base + p.at + int64(p.spin))
	call := saved
	call.Orig_rax = ^uint64(0) // or the kernel would first restart the system call that the thread was in
	call.Rip = spin - callSize
	call.Rax = uint64(p.base + p.clockGettime)
	call.Rdi = unix.CLOCK_REALTIME
	call.Rsi = uint64(timespec)
	call.Rsp = uint64(timespec)
	earliest := time.Now()
	if err := t.runUntil(&call, spin); err != nil {
		return 0, err
	}
	latest := time.Now()
	answer := make([]byte, 16)
	_, err = p.memory.ReadAt(answer, timespec)
	reading := time.Unix(int64(binary.LittleEndian.Uint64(answer)), int64(binary.LittleEndian.Uint64(answer[8:])))
	if took := latest.Sub(earliest); took > Tolerance {
		return 0, fmt.Errorf("the thread took %s to answer", took)
	}
	return reading.Sub(earliest), err
}
