// Package vdso moves the wall clock of other processes, whatever they are written in, with no library and no restart.
//
// A Linux program reads the time by calling the vDSO, a small library that the kernel maps into it. A write there through
// /proc/PID/mem gives the process a private copy of the page. So each of the three functions for the wall clock gets a jump to a stub
// in the unused bytes at the end. The stub asks the kernel, and adds an offset that is kept beside it. The monotonic clocks are left alone.
//
// A fork inherits the patch and an exec does not, so a [Keeper] goes on looking for processes that lack it.
package vdso

import "time"

// A Setting is what is done to a clock. The zero value leaves it true.
type Setting struct {
	Offset time.Duration
	// A strobe adds StrobeBy during every second stretch of StrobeEvery.
	StrobeBy, StrobeEvery time.Duration
}

// at is the offset some time after the setting was made. A strobe begins with its jump.
func (s Setting) at(elapsed time.Duration) time.Duration {
	if s.StrobeEvery > 0 && elapsed/s.StrobeEvery%2 == 0 {
		return s.Offset + s.StrobeBy
	}
	return s.Offset
}

// Tolerance is how far a [Reading] may be from what was expected, since it takes time.
const Tolerance = 100 * time.Millisecond

// A Reading is what a process found when it was made to read its own clock.
type Reading struct {
	// Program is the process's name.
	Program string
	// Off is how far from the true time it was, and Expected how far it should have been.
	Off, Expected time.Duration
}
