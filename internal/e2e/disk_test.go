package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/internal/dockertest"
	"github.com/onecopy-harness/onecopy/nemesis"
)

// strictEngine stands for one that grants no container SYS_ADMIN or, if it has AppArmor, only those that have no profile.
// It passes every request on to the real one.
func strictEngine(t *testing.T, hasAppArmor bool) string {
	socket, isSocket := strings.CutPrefix(dockertest.Host(t), "unix://")
	require.True(t, isSocket, "the engine must be on a Unix socket")
	proxy := &httputil.ReverseProxy{
		FlushInterval: -1,
		ErrorLog:      log.New(io.Discard, "", 0),
		Transport: &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}},
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: "engine"})
			if strings.HasSuffix(r.In.URL.Path, "/containers/create") {
				body, _ := io.ReadAll(r.In.Body) // the engine reports a short one
				isUnconfined := bytes.Contains(body, []byte("apparmor=unconfined"))
				assert.True(t, !isUnconfined || hasAppArmor && bytes.Contains(body, []byte("SYS_ADMIN")), "it need not be unconfined: %s", body)
				if !isUnconfined {
					body = bytes.ReplaceAll(body, []byte("SYS_ADMIN"), []byte("NET_ADMIN"))
				}
				r.Out.Body = io.NopCloser(bytes.NewReader(body))
			}
		},
		ModifyResponse: func(r *http.Response) error {
			if !strings.HasSuffix(r.Request.URL.Path, "/info") {
				return nil
			}
			body, err := io.ReadAll(r.Body)
			body = bytes.ReplaceAll(body, []byte("name=apparmor"), []byte("name=other"))
			if hasAppArmor {
				body = bytes.Replace(body, []byte(`"SecurityOptions":[`), []byte(`"SecurityOptions":["name=apparmor",`), 1)
			}
			r.Header.Del("Content-Length")
			r.Body = io.NopCloser(bytes.NewReader(body))
			return err
		},
	}
	path := filepath.Join(scratch, fmt.Sprintf("strict-%t.sock", hasAppArmor))
	listener, err := net.Listen("unix", path)
	require.NoError(t, err)
	server := &http.Server{Handler: proxy, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return "DOCKER_HOST=unix://" + path
}

func TestAnEngineThatCannotMountRefusesOrLeavesOut(t *testing.T) {
	dockertest.Require(t)
	t.Parallel()
	engine := strictEngine(t, false)
	diagnosis := onecopy(t, "doctor", engine).start().exits(2)
	require.Regexp(t, `FAIL +FUSE .*operation not permitted\n +Fix: `, diagnosis)
	require.Contains(t, diagnosis, "These faults do not work here: power, disk-stall, disk-error and disk-full.")
	refused := onecopy(t, "run --out run --nemesis disk-stall", engine).start()
	output := refused.leavesNothing(2, dockertest.Remains{})
	require.Contains(t, output, "the fault disk-stall cannot be applied: this engine's containers cannot mount a file system")
	require.Contains(t, output, "mount: operation not permitted")
	require.NoDirExists(t, refused.path("run"))

	require.Contains(t, onecopy(t, "run --nemesis power --time 2s --seed 1", engine).start().exits(2), "the fault power cannot be applied")

	all := onecopy(t, inDocker+"--nodes 1 --nemesis all --time 1h --pace 10m", engine).start().underWay()
	require.False(t, slices.ContainsFunc(planOf(t, all), func(f nemesis.Fault) bool { return f.NeedsDisk() }))
	require.Contains(t, all.interrupt().exits(3), "Left out: disk-error, disk-full, disk-stall and power, because this engine")
}

func TestUnderAppArmorOnlyAContainerThatMountsStartsUnconfined(t *testing.T) {
	dockertest.Require(t)
	t.Parallel()
	run := onecopy(t, inDocker+"--nemesis power:one --time 1h", strictEngine(t, true)).start()
	run.underWay().recorded(1, "stop-power").interrupt().exits(0)
}
