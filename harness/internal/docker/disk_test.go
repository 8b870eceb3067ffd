package docker_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func TestEachFaultOfTheDiskHasItsEffect(t *testing.T) { eachWayToRestart(t, tryEachFaultOfTheDisk) }

func tryEachFaultOfTheDisk(t *testing.T, supervised []string) {
	n1 := []string{"n1"}
	b := bench{t, startWith(t, docker.Blueprint{Target: probes{}, Mounted: n1, Supervised: supervised}, 2)}
	require.NoError(t, b.Begin(t.Context()))
	put := func(ways ...string) {
		for _, how := range ways {
			require.Empty(t, b.ask(0, "/put/"+how+"/"+how))
		}
	}

	t.Log("only a node that needs it has the mount, and it cannot mount again")
	status := b.ask(0, "/status")
	require.Contains(t, status, "/data fuse.onecopy")
	require.NotContains(t, b.ask(1, "/status"), "fuse.onecopy")
	capabilities := regexp.MustCompile(`(?m)^Cap\w+:.*$`)
	require.Equal(t, capabilities.FindAllString(b.ask(1, "/status"), -1), capabilities.FindAllString(status, -1))

	t.Log("a kill keeps all, and a power cut only what was synced")
	put("syncfs", "plain", "fsync", "dsync", "direct", "range", "mmap", "msync", "rename")
	b.under(nemesis.Fault{Kind: nemesis.Kill, Nodes: n1}, func() {})
	require.Equal(t, 9, strings.Count(b.ask(0, "/sizes"), "=4096"))
	evidence := b.under(nemesis.Fault{Kind: nemesis.Power, Nodes: n1}, func() {})
	require.Contains(t, evidence, "n1 lost 4,096 of 4,096 unsynced bytes in plain, ")
	require.Equal(t, "direct=4096 dsync=4096 file=0 fsync=4096 mmap=0 msync=4096 plain=0 range=0 rename-moved=4096 syncfs=4096 ", b.ask(0, "/sizes"))

	t.Log("a strict cut also undoes names")
	b.ask(0, "/put/dirsync/x")
	b.ask(0, "/put/rename/y")
	evidence = b.under(nemesis.Fault{Kind: nemesis.Power, Nodes: n1, Strict: true}, func() {})
	require.Contains(t, evidence, "n1 lost the renaming of y to y-moved and the creation of y")
	require.Regexp(t, " x-moved=4096 $", b.ask(0, "/sizes"))

	t.Log("an aimed kill comes on the right side of its call")
	for moment, want := range map[string]string{"before-write": "=0 ", "after-write": "=4096 ", "before-rename": "=4096 ", "after-rename": "-moved=4096 "} {
		aiming, stop := context.WithCancel(t.Context())
		var putting sync.WaitGroup
		putting.Go(func() {
			for i := 0; aiming.Err() == nil; i++ {
				if _, err := get(aiming, b.Endpoints()[0], fmt.Sprintf("/put/rename/%s.%d", moment, i)); err != nil {
					return
				}
			}
		})
		evidence = b.under(nemesis.Fault{Kind: nemesis.Kill, Nodes: n1, AtDisk: true, Moment: moment, Files: "*.*3", For: time.Hour}, func() {
			stop()
			putting.Wait()
		})
		file := regexp.MustCompile(`n1 was held \w+ a \w+ of (\S+3);`).FindStringSubmatch(evidence)
		require.NotNil(t, file, evidence)
		require.Contains(t, b.ask(0, "/sizes"), file[1]+want)
	}

	t.Log("a stall holds calls, and gives way to a pause and to a kill")
	stall := nemesis.Fault{Kind: nemesis.DiskStall, Nodes: n1, Files: "slow"}
	evidence = b.under(stall, func() {
		put("fsync")
		for _, kind := range []nemesis.Kind{nemesis.Pause, nemesis.Kill, nemesis.Power} {
			require.False(t, b.tries(0, "/put/fsync/slow"))
			b.under(nemesis.Fault{Kind: kind, Nodes: n1}, func() {})
			b.ask(0, "/file")
		}
		require.False(t, b.tries(0, "/put/fsync/slow"))
	})
	require.Regexp(t, `n1's disk held [1-9]`, evidence)
	require.Empty(t, b.ask(0, "/put/fsync/slow"))

	t.Log("a sync that fails loses its data, and a node may exit on that")
	// The put that was given up on above may not have got to its own sync yet.
	evidence = b.under(nemesis.Fault{Kind: nemesis.DiskError, Mode: nemesis.Syncs, Share: 1, Nodes: n1, Files: "doomed"}, func() {
		require.Equal(t, unix.EIO.Error(), b.ask(0, "/put/fsync/doomed"))
		require.Contains(t, b.ask(0, "/sizes"), "doomed=0")
		_, _ = get(t.Context(), b.Endpoints()[0], "/exit")
	})
	require.Contains(t, evidence, "n1's disk failed 1 call")
	b.ask(0, "/file")
	b.under(nemesis.Fault{Kind: nemesis.DiskFull, Nodes: n1}, func() {
		require.Equal(t, unix.ENOSPC.Error(), b.ask(0, "/put/plain/plain"))
		t.Log("a write that fails leaves nothing to be read, whether it covers a page or a part of one")
		for _, length := range []string{"4096", "100"} {
			require.Equal(t, unix.ENOSPC.Error()+": 4096", b.ask(0, "/overwrite/fsync/"+length))
		}
	})
	put("plain")
}
