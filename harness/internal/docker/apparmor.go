package docker

import (
	"os"
	"slices"
	"strings"
)

// profileVariable names an AppArmor profile of the user's own, for all the containers of a run that mounts disks.
// They share one because the agent kills the node's processes, and a profile allows signals only within itself.
const profileVariable = "ONECOPY_APPARMOR_PROFILE"

func securityOptions(mounts bool) []string {
	if profile := os.Getenv(profileVariable); profile != "" && mounts {
		return []string{"apparmor=" + profile}
	}
	return nil
}

func listsAppArmor(securityOptions []string) bool {
	return slices.ContainsFunc(securityOptions, func(option string) bool { return strings.HasPrefix(option, "name=apparmor") })
}

// mountsUnconfined reports whether a container that mounts must start with no profile. The engine's own denies every
// mount, and only the host's root can load another. The database itself is still confined: see disk.Entry.
func (e *Engine) mountsUnconfined() bool { return e.hasAppArmor && os.Getenv(profileVariable) == "" }
