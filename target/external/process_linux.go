package external

import "syscall"

// dieWithHarness covers a client that hangs, and so does not see its input end when the harness is killed.
func dieWithHarness(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
