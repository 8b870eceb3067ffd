//go:build targets

package e2e

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/dockertest"
)

// serveImage runs a registry on loopback that has one image, for one user, and returns its host.
func serveImage(t *testing.T, layer []byte, settings string) string {
	const manifestType = "application/vnd.oci.image.manifest.v1+json"
	digest := func(blob []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(blob)) }
	describe := func(kind string, blob []byte) string {
		return fmt.Sprintf(`{"mediaType": "application/vnd.oci.image.%s", "digest": %q, "size": %d}`, kind, digest(blob), len(blob))
	}
	config := fmt.Appendf(nil, `{"os": "linux", "architecture": %q, "config": %s, "rootfs": {"type": "layers", "diff_ids": [%q]}}`, runtime.GOARCH, settings, digest(layer))
	manifest := fmt.Appendf(nil, `{"schemaVersion": 2, "mediaType": %q, "config": %s, "layers": [%s]}`,
		manifestType, describe("config.v1+json", config), describe("layer.v1.tar", layer))
	blobs := map[string][]byte{"v2": {}, "latest": manifest, digest(manifest): manifest, digest(config): config, digest(layer): layer}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		blob, has := blobs[path.Base(r.URL.Path)]
		switch user, password, _ := r.BasicAuth(); {
		case user != "tester" || password != "secret":
			w.Header().Set("WWW-Authenticate", `Basic realm="registry"`)
			w.WriteHeader(http.StatusUnauthorized)
		case !has:
			w.WriteHeader(http.StatusNotFound)
		default:
			w.Header().Set("Content-Type", manifestType)
			w.Header().Set("Content-Length", fmt.Sprint(len(blob)))
			w.Header().Set("Docker-Content-Digest", digest(blob))
			_, _ = w.Write(blob) // the engine checks what it got
		}
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestRealDatabasesInAVendorsImageArePulledAndGetTheFaultsThatTheyCanTake(t *testing.T) {
	dockertest.Require(t)
	t.Parallel()
	pack := exec.Command("docker", "run", "--rm", "--network", "none", "onecopy-databases", "bash", "-c", readPage(t, "testdata/postgres-stand-in.sh"))
	pack.Stderr = t.Output()
	layer, err := pack.Output()
	require.NoError(t, err)
	registry := serveImage(t, layer, `{"Env": ["PATH=/usr/local/bin:/usr/sbin:/usr/bin:/bin", "PGDATA=/var/lib/postgresql/data", "LANG=en_US.utf8"],
		"Volumes": {"/var/lib/postgresql/data": {}}, "Entrypoint": ["docker-entrypoint.sh"], "Cmd": ["postgres"], "StopSignal": "SIGINT"}`)
	image := registry + "/postgres"
	run := "run --target postgres --seed 1 --grace 2m --image " + image
	const mayPull = "ONECOPY_PULL=missing"
	login := func(password string) string {
		return fmt.Sprintf(`DOCKER_AUTH_CONFIG={"auths": {%q: {"auth": %q}}}`, registry, base64.StdEncoding.EncodeToString([]byte("tester:"+password)))
	}

	require.Contains(t, onecopy(t, run, login("secret"), "ONECOPY_PULL=never").start().exits(2), "ONECOPY_PULL=never forbids a pull")
	require.Contains(t, onecopy(t, run, login("secret"), "ONECOPY_PULL=nevr").start().exits(2), `did you mean "never"`)
	require.Contains(t, onecopy(t, run, `DOCKER_AUTH_CONFIG={}`, mayPull).start().exits(2), "run docker login")
	settings := t.TempDir()
	_, wrong, _ := strings.Cut(login("wrong"), "=")
	require.NoError(t, os.WriteFile(settings+"/config.json", []byte(wrong), 0o600))
	refused := onecopy(t, run, "DOCKER_CONFIG="+settings, "DOCKER_HOST="+dockertest.Host(t), mayPull).start().exits(2)
	require.Contains(t, refused, "could not pull it")
	require.NotContains(t, refused, "credentials", "some were sent")

	defer dockertest.RemoveImages(t, []string{image})
	// The faults are drawn. The load is not, since other clusters share the machine.
	sweep := onecopy(t, run+" --seeds 3 --concurrency 6 --rate 100 --op-timeout 10s --time 8s", login("secret"), mayPull).start().exits(0)
	require.Equal(t, 1, strings.Count(sweep, "Pulled "+image))
	require.NotContains(t, sweep, "Left out")
	require.Contains(t, sweep, "3 valid of 3 seeds")
	onecopy(t, run+" --nemesis clock --time 5s").start().exits(0)
}
