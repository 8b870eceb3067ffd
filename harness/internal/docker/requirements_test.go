package docker

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"io/fs"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/target"
)

// sampleImage returns a cluster on an engine with one image, and the number of containers that exist.
func sampleImage(t *testing.T) (*Cluster, *atomic.Int64) {
	return sampleImageWithID(t, rand.Text())
}

func sampleImageWithID(t *testing.T, id string) (*Cluster, *atomic.Int64) {
	files := map[string]container.PathStat{
		"/bin/busybox":  {Mode: 0o755},
		"/bin/sh":       {Mode: fs.ModeSymlink | 0o777, LinkTarget: "/bin/busybox"},
		"/bin/mv":       {Mode: fs.ModeSymlink | 0o777, LinkTarget: "busybox"},
		"/bin/dangling": {Mode: fs.ModeSymlink | 0o777, LinkTarget: "/nowhere"},
		"/bin/loop":     {Mode: fs.ModeSymlink | 0o777, LinkTarget: "/bin/loop"},
		"/bin/folder":   {Mode: fs.ModeDir | 0o755},
		"/bin/text":     {Mode: 0o644},
		"/opt/db/serve": {Mode: 0o755},
		"/extra/date":   {Mode: 0o755},
		"/lib/fake.so":  {Mode: 0o644},
	}
	existing := new(atomic.Int64)
	routes := http.NewServeMux()
	routes.HandleFunc("GET /images/sample/json", func(w http.ResponseWriter, _ *http.Request) {
		answer(w, http.StatusOK, struct{ ID string }{id})
	})
	routes.HandleFunc("POST /containers/create", func(w http.ResponseWriter, r *http.Request) {
		var config container.Config
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&config))
		assert.Equal(t, "run", config.Labels[RunLabel])
		assert.Equal(t, "sample", config.Image)
		existing.Add(1)
		answer(w, http.StatusCreated, container.CreateResponse{ID: "look"})
	})
	routes.HandleFunc("GET /containers/look/json", func(w http.ResponseWriter, _ *http.Request) {
		config := &container.Config{WorkingDir: "/opt", Env: []string{"PATH=/opt/db:/bin"}}
		answer(w, http.StatusOK, container.InspectResponse{Config: config})
	})
	routes.HandleFunc("HEAD /containers/look/archive", func(w http.ResponseWriter, r *http.Request) {
		stat, exists := files[r.FormValue("path")]
		switch {
		case r.FormValue("path") == "/broken/sh":
			w.WriteHeader(http.StatusInternalServerError)
		case !exists:
			w.WriteHeader(http.StatusNotFound)
		default:
			text, err := json.Marshal(stat)
			assert.NoError(t, err)
			w.Header().Set("X-Docker-Container-Path-Stat", base64.StdEncoding.EncodeToString(text))
		}
	})
	routes.HandleFunc("DELETE /containers/look", func(w http.ResponseWriter, _ *http.Request) {
		existing.Add(-1)
		w.WriteHeader(http.StatusNoContent)
	})
	return &Cluster{engine: standIn(t, routes), owner: &owner{id: "run"}}, existing
}

func TestAnImageMustHaveWhatTheRunNeeds(t *testing.T) {
	runs := func(program string, env ...string) target.Container {
		return target.Container{Entrypoint: []string{program, "--flag"}, Env: env}
	}
	const entryPoint = " (the target's entry point)"
	for name, c := range map[string]struct {
		spec  target.Container
		lacks string
	}{
		"on the image's PATH":   {spec: runs("serve")},
		"absolute":              {spec: runs("/opt/db/serve")},
		"in the working folder": {spec: runs("./db/serve")},
		"an absolute link":      {spec: runs("sh")},
		"a relative link":       {spec: runs("mv")},
		"past a bad folder":     {spec: runs("sh", "PATH=/bin:/broken")},
		"the target's own file": {spec: target.Container{Entrypoint: []string{"start"}, Files: map[string]string{"/bin/start": ""}}},
		"absent":                {runs("bash"), "bash" + entryPoint},
		"off the target's PATH": {runs("serve", "PATH=/bin"), "serve" + entryPoint},
		"a dangling link":       {runs("dangling"), "dangling" + entryPoint},
		"a loop of links":       {runs("loop"), "loop" + entryPoint},
		"a folder":              {runs("folder"), "folder" + entryPoint},
		"not executable":        {runs("text"), "text" + entryPoint},
		"all for the clock":     {spec: target.Container{FakeTime: "/lib/fake.so", Env: []string{"PATH=/bin:/extra"}}},
		"left to the loader":    {target.Container{FakeTime: "/usr/$LIB/fake.so"}, "date (for the fault clock)"},
		"several": {
			target.Container{FakeTime: "/lib/other.so"},
			"/lib/other.so (libfaketime, for the fault clock), date (for the fault clock)",
		},
	} {
		t.Run(name, func(t *testing.T) {
			cluster, existing := sampleImage(t)
			err := cluster.checkImage(t.Context(), image{name: "sample"}, c.spec)
			if c.lacks == "" {
				require.NoError(t, err)
			} else {
				require.EqualError(t, err, "the image sample lacks "+c.lacks)
			}
			require.Zero(t, existing.Load())
		})
	}
}

func TestAnImageThatHasPassedIsNotLookedIntoAgainForTheSameNeeds(t *testing.T) {
	id := rand.Text()
	needsShell := target.Container{Entrypoint: []string{"sh"}}
	cluster, _ := sampleImageWithID(t, id)
	require.NoError(t, cluster.checkImage(t.Context(), image{name: "sample"}, needsShell))
	require.ErrorContains(t, cluster.checkImage(t.Context(), image{name: "sample"}, target.Container{Entrypoint: []string{"bash"}}), "lacks bash")

	routes := http.NewServeMux()
	routes.HandleFunc("GET /images/sample/json", func(w http.ResponseWriter, _ *http.Request) {
		answer(w, http.StatusOK, struct{ ID string }{id})
	})
	makesNoContainer := &Cluster{engine: standIn(t, routes), owner: &owner{id: "run"}}
	require.NoError(t, makesNoContainer.checkImage(t.Context(), image{name: "sample"}, needsShell))
}

func TestAnEngineThatFailsIsNotBlamedOnTheImage(t *testing.T) {
	cluster, existing := sampleImage(t)
	err := cluster.checkImage(t.Context(), image{name: "sample"}, target.Container{Entrypoint: []string{"/broken/sh"}})
	require.ErrorContains(t, err, "looking into the image sample: /broken/sh: ")
	require.Zero(t, existing.Load())
}

func TestTheEngineIsNotAskedWhenThereIsNothingToCheck(t *testing.T) {
	cluster := &Cluster{engine: standIn(t, http.NewServeMux()), owner: &owner{id: "run"}}
	require.NoError(t, cluster.checkImage(t.Context(), image{name: "sample"}, target.Container{}))
	built := image{name: "built", entrypoint: []string{programPath}}
	require.NoError(t, cluster.checkImage(t.Context(), built, target.Container{Entrypoint: []string{"node"}}))
}
