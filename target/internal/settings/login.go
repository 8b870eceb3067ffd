package settings

import (
	"fmt"
	"slices"

	"github.com/onecopy-harness/onecopy/target"
)

// RefuseUnused reports a field of a login that is set, and is among those that a protocol has no use for.
func RefuseUnused(login target.Login, protocol string, unused ...string) error {
	for name, value := range map[string]string{"database": login.Database, "isolation": login.Isolation} {
		if value != "" && slices.Contains(unused, name) {
			return fmt.Errorf("a client like %s has no %s", protocol, name)
		}
	}
	return nil
}
