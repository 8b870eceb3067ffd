//go:build !linux

package external

import "syscall"

// dieWithHarness does nothing, since only Linux has a signal for a parent's death.
func dieWithHarness(*syscall.SysProcAttr) {}
