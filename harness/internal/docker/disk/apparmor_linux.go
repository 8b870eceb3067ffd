package disk

import (
	"os"
	"path/filepath"
	"strings"
)

// takeAgentsProfile puts the next program that this thread executes under the AppArmor profile of the agent, which is the
// first process of the PID namespace. An unconfined thread may always do that, and the program then cannot leave it.
func takeAgentsProfile(proc string) error {
	// Before Linux 5.8, AppArmor had no folder of its own.
	for _, folder := range []string{"attr/apparmor", "attr"} {
		label, err := os.ReadFile(filepath.Join(proc, "1", folder, "current"))
		if err != nil {
			continue
		}
		profile, _, hasMode := strings.Cut(string(label), " (") // as in "docker-default (enforce)"
		if !hasMode {
			return nil // the agent is unconfined too
		}
		return os.WriteFile(filepath.Join(proc, "thread-self", folder, "exec"), []byte("exec "+profile), 0)
	}
	return nil
}
