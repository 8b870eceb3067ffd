package dockerhost

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/testcontainers/testcontainers-go"
)

// ErrAbsent means that no setting names an engine, and that none has a socket in a usual place.
var ErrAbsent = errors.New("no Docker engine answers")

// UsualSockets lists where testcontainers looks when nothing names an engine. A test that wants a machine without one replaces it.
var UsualSockets = func() []string {
	sockets := []string{"/var/run/docker.sock", fmt.Sprintf("/run/user/%d/docker.sock", os.Getuid())}
	if folder := os.Getenv("XDG_RUNTIME_DIR"); folder != "" {
		sockets = append(sockets, filepath.Join(folder, "docker.sock"))
	}
	if home, err := os.UserHomeDir(); err == nil {
		sockets = append(sockets, filepath.Join(home, ".docker/run/docker.sock"), filepath.Join(home, ".docker/desktop/docker.sock"))
	}
	return sockets
}

// isAbsent takes a socket that is dead, or closed to this user, for an engine. Somebody meant it to be used.
func isAbsent() bool {
	settings := testcontainers.ReadConfig().Config
	exists := func(socket string) bool {
		_, err := os.Stat(socket)
		return !errors.Is(err, fs.ErrNotExist)
	}
	return settings.Host == "" && settings.TestcontainersHost == "" && !slices.ContainsFunc(UsualSockets(), exists)
}

// RequireVariable says whether a test may go on without an engine, by skipping or simulating.
const RequireVariable = "ONECOPY_REQUIRE_DOCKER"

// WhyRequired says why a test must fail if the engine is absent, or nothing if it need not. On CI it must,
// because go test prints nothing at all of a test that is skipped.
func WhyRequired() string {
	isOff := func(value string) bool { return value == "0" || value == "false" }
	asked := os.Getenv(RequireVariable)
	ci := os.Getenv("CI")
	switch {
	case isOff(asked):
		return ""
	case asked != "":
		return RequireVariable + " is set"
	case ci != "" && !isOff(ci):
		return "CI is set, and " + RequireVariable + " is not 0"
	}
	return ""
}
