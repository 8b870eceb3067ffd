package dockerhost

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/testcontainers/testcontainers-go/network"
)

// newHome gives the test a home with no settings, and returns Docker's folder in it.
func newHome(t *testing.T) string {
	home := t.TempDir()
	t.Setenv("HOME", home)
	for _, name := range []string{"DOCKER_HOST", "DOCKER_CONTEXT", "DOCKER_CONFIG", "DOCKER_CERT_PATH", "DOCKER_API_VERSION"} {
		t.Setenv(name, "")
	}
	return filepath.Join(home, ".docker")
}

func write(t *testing.T, file, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o700))
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
}

func stored(folder, kind, name, file string) string {
	return filepath.Join(folder, "contexts", kind, fmt.Sprintf("%x", sha256.Sum256([]byte(name))), file)
}

// useContext does what docker context create and docker context use do.
func useContext(t *testing.T, folder, name, host string) {
	write(t, stored(folder, "meta", name, "meta.json"), fmt.Sprintf(`{"Name": %q, "Endpoints": {"docker": {"Host": %q}}}`, name, host))
	write(t, filepath.Join(folder, "config.json"), fmt.Sprintf(`{"auths": {}, "currentContext": %q}`, name))
}

func TestTheEngineIsChosenAsDockerChoosesIt(t *testing.T) {
	expect := func(host string) {
		t.Helper()
		chosen, err := choose()
		require.NoError(t, err)
		require.Equal(t, host, chosen.host)
	}
	folder := newHome(t)
	expect("")
	write(t, filepath.Join(folder, "config.json"), "\n")
	expect("")
	useContext(t, folder, "desktop", "unix:///desktop")
	expect("unix:///desktop")

	other := t.TempDir()
	useContext(t, other, "rootless", "unix:///rootless")
	useContext(t, other, "colima", "unix:///colima")
	t.Setenv("DOCKER_CONFIG", other)
	expect("unix:///colima")
	t.Setenv("DOCKER_CONTEXT", "default")
	expect("")
	t.Setenv("DOCKER_CONTEXT", "rootless")
	expect("unix:///rootless")
	t.Setenv("DOCKER_HOST", "unix:///host")
	expect("unix:///host")
}

func TestAContextThatCannotBeUsedIsAnError(t *testing.T) {
	for _, c := range []struct{ host, file, text, want string }{
		{host: "ssh://localhost", want: "does not connect through ssh"},
		{host: "docker.sock", want: "is not an engine's address"},
		{host: "", want: "names no engine"},
		{file: "config.json", text: `{"currentContext": "gone"}`, want: "there is no such context"},
		{file: "config.json", text: `{"currentContext": 7}`, want: "config.json: json: "},
		{file: stored("", "meta", "mine", "meta.json"), text: "{", want: "meta.json: unexpected end"},
		{host: "tcp://127.0.0.1:2376", file: stored("", "tls", "mine", "docker/ca.pem"), want: "TLS certificates are not read"},
	} {
		folder := newHome(t)
		useContext(t, folder, "mine", c.host)
		if c.file != "" {
			write(t, filepath.Join(folder, c.file), c.text)
		}
		_, err := choose()
		require.ErrorIs(t, err, ErrContext)
		require.ErrorContains(t, err, c.want)
	}
}

func TestADeadContextIsNotPassedOver(t *testing.T) {
	folder := newHome(t)
	useContext(t, folder, "stopped", "unix://"+filepath.Join(folder, "none"))
	_, err := Open(t.Context())
	require.ErrorIs(t, err, ErrContext)
	require.ErrorContains(t, err, `"stopped", from `+filepath.Join(folder, "config.json"))
}

func TestTestcontainersMayHaveFoundTheEngineOnlyByAnotherName(t *testing.T) {
	folder := t.TempDir()
	write(t, filepath.Join(folder, "own"), "")
	write(t, filepath.Join(folder, "other"), "")
	require.NoError(t, os.Symlink("own", filepath.Join(folder, "link")))
	chosen := choice{host: "unix://" + folder + "/own", context: "desktop"}
	require.NoError(t, chosen.checkFound("unix://"+folder+"/link"))
	require.ErrorContains(t, chosen.checkFound("unix://"+folder+"/other"), "testcontainers' settings choose")
}

func TestTestcontainersEndsUpOnTheContextsEngine(t *testing.T) {
	// Testcontainers looks for its engine once in a process, so this needs a new one.
	const inChild = "ONECOPY_TEST_IN_CHILD"
	if os.Getenv(inChild) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1", "TESTCONTAINERS_RYUK_DISABLED=true")
		output, err := child.CombinedOutput()
		require.NoError(t, err, string(output))
		require.Contains(t, string(output), "--- PASS")
		return
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Api-Version", "1.44")
		if strings.HasSuffix(r.URL.Path, "/networks") {
			fmt.Fprint(w, `[{"Name": "bridge"}]`)
			return
		}
		fmt.Fprint(w, `{"Id": "from-the-stand-in"}`)
	}))
	defer server.Close()
	host := "tcp://" + server.Listener.Addr().String()
	useContext(t, newHome(t), "mine", host)

	provider, err := Open(t.Context())
	require.NoError(t, err)
	defer provider.Close()
	require.Equal(t, host, provider.Client().DaemonHost())
	require.Empty(t, os.Getenv("DOCKER_HOST"))
	// This makes a provider of its own.
	created, err := network.New(t.Context())
	require.NoError(t, err)
	require.Equal(t, "from-the-stand-in", created.ID)
}

func TestOnlyAMachineWithNoSignOfAnEngineLacksOne(t *testing.T) {
	home := filepath.Dir(newHome(t))
	socket := filepath.Join(home, "docker.sock")
	usual := UsualSockets
	UsualSockets = func() []string { return []string{socket} }
	t.Cleanup(func() { UsualSockets = usual })
	_, err := Open(t.Context())
	require.ErrorIs(t, err, ErrAbsent)

	t.Setenv("DOCKER_HOST", "unix://"+socket)
	_, err = Open(t.Context())
	require.NotErrorIs(t, err, ErrAbsent)
	require.ErrorContains(t, err, "DOCKER_HOST: ")

	write(t, socket, "")
	require.False(t, isAbsent())
}

func TestAnAddressShowsWhetherTheEngineIsOnAnotherHost(t *testing.T) {
	for host, isRemote := range map[string]bool{
		"unix:///var/run/docker.sock": false, "tcp://localhost:2375": false, "tcp://[::1]:2375": false,
		"tcp://docker:2376": true, "tcp://192.0.2.1:2375": true,
	} {
		require.NoError(t, checkAddress(host))
		require.Equal(t, isRemote, IsRemote(host), host)
	}
}
