//go:build targets

package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/dockertest"
)

// requireEverythingWorks takes a way to run onecopy from somewhere that does not share the engine's loopback.
func requireEverythingWorks(t *testing.T, run func(args string) *process) {
	require.Contains(t, run("doctor").start().exits(0), "through the engine's API")
	correct := run("run --runtime docker --nemesis partition,client-partition,power --seed 1 --time 12s --grace 1m").start()
	buggy := run("run --runtime docker --nemesis power --opt bug=skip-sync --seed 1 --budget 5m").start()
	require.Contains(t, correct.exits(0), "(docker), seed 1")
	require.Contains(t, buggy.exits(1), "(docker), seed ")
}

func TestAHarnessElsewhereInAContainerWithTheSocket(t *testing.T) {
	dockertest.Require(t)
	t.Parallel()
	socket, isSocket := strings.CutPrefix(dockertest.Host(t), "unix://")
	require.True(t, isSocket, "the engine must be on a Unix socket")
	// The image's C library may be older than this machine's.
	static := filepath.Join(t.TempDir(), "onecopy")
	build := exec.Command("go", "build", "-o", static, "./cmd/onecopy")
	tool := prepare(t, build, "CGO_ENABLED=0")
	tool.Dir = root
	tool.start().exits(0)
	requireEverythingWorks(t, func(args string) *process {
		inContainer := []string{"run", "--rm", "--network", "none", "-v", socket + ":/var/run/docker.sock", "-v", static + ":/onecopy:ro", "onecopy-databases", "/onecopy"}
		return prepare(t, exec.Command("docker", append(inContainer, strings.Fields(args)...)...))
	})
}

func TestAHarnessElsewhereThanItsEngine(t *testing.T) {
	dockertest.Require(t)
	t.Parallel()
	env := startSecondEngine(t)
	requireEverythingWorks(t, func(args string) *process { return onecopy(t, args, env...) })
	require.Empty(t, prepare(t, exec.Command("docker", "ps", "--all", "--quiet"), env...).start().exits(0))
}

func asRoot(t *testing.T, command string) *process {
	t.Helper()
	args := strings.Fields(command)
	if os.Getuid() != 0 {
		args = slices.Insert(args, 0, "sudo")
	}
	return prepare(t, exec.Command(args[0], args[1:]...))
}

// startSecondEngine starts one in a network namespace of its own, with TLS as GitLab's has, and returns the variables that choose it.
func startSecondEngine(t *testing.T) (env []string) {
	namespace := fmt.Sprint("onecopy", os.Getpid())
	// The addresses are among those set aside for tests of networks.
	subnet := fmt.Sprint("198.18.", os.Getpid()%256)
	address := subnet + ".2"
	asRoot(t, "ip netns add "+namespace).start().exits(0)
	dir, err := os.MkdirTemp("", "engine") //nolint:usetesting // the paths of its sockets must be short, and root owns its files
	require.NoError(t, err)
	cleanUp := []*process{asRoot(t, "ip netns delete "+namespace), asRoot(t, "rm -rf "+dir)}
	t.Cleanup(func() {
		for _, step := range cleanUp {
			step.start().exits(0)
		}
	})
	for _, step := range []string{
		"link add " + namespace + " type veth peer name eth0 netns " + namespace,
		"address add " + subnet + ".1/30 dev " + namespace,
		"link set " + namespace + " up",
		"-n " + namespace + " address add " + address + "/30 dev eth0",
		"-n " + namespace + " link set eth0 up",
		"-n " + namespace + " link set lo up",
	} {
		asRoot(t, "ip "+step).start().exits(0)
	}
	writeCertificates(t, dir, address)
	driver := prepare(t, exec.Command("docker", "info", "--format", "{{.Driver}}")).start().exits(0)
	if strings.TrimSpace(driver) != "fuse-overlayfs" {
		driver = "vfs" // which works on any file system
	}
	require.NoError(t, os.WriteFile(dir+"/daemon.json", []byte("{}"), 0o600))
	daemon := asRoot(t, strings.NewReplacer("DIR", dir, "NAME", namespace).Replace(
		"nsenter --net=/run/netns/NAME unshare --mount dockerd --config-file DIR/daemon.json --data-root DIR/data --exec-root DIR/run --pidfile DIR/pid "+
			"--containerd-namespace NAME --containerd-plugins-namespace NAME-plugins --tlsverify --tlscacert DIR/ca.pem --tlscert DIR/cert.pem --tlskey DIR/key.pem "+
			"--host tcp://"+address+":2376 --storage-driver "+driver)).start()
	stop := asRoot(t, fmt.Sprint("kill ", daemon.Process.Pid))
	t.Cleanup(func() {
		stop.start().exits(0)
		daemon.exits(0)
	})
	env = []string{"DOCKER_HOST=tcp://" + address + ":2376", "DOCKER_TLS_VERIFY=1", "DOCKER_CERT_PATH=" + dir, "NO_PROXY=" + address, "no_proxy=" + address}
	require.Eventually(t, func() bool {
		ask := exec.Command("docker", "version")
		ask.Env = append(os.Environ(), env...)
		return ask.Run() == nil
	}, 2*time.Minute, 200*time.Millisecond, "see %s", daemon.log)
	return env
}

// writeCertificates makes one certificate serve as the authority's, the engine's and the client's.
func writeCertificates(t *testing.T, dir, address string) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.ParseIP(address)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "engine"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	for name, block := range map[string]*pem.Block{
		"ca.pem": {Type: "CERTIFICATE", Bytes: certificate}, "cert.pem": {Type: "CERTIFICATE", Bytes: certificate}, "key.pem": {Type: "PRIVATE KEY", Bytes: key},
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
	}
}
