// Server is a key-value store on hashicorp/raft, put together as that library's documentation advises.
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"example.com/hashicorp-raft/api"
)

type settings struct {
	id, address, dir string
	// founders is empty for a server that joins a running cluster.
	founders string
	timeout  time.Duration
	logSize  uint64
}

func main() {
	var s settings
	flag.StringVar(&s.id, "id", "", "this server's ID")
	flag.StringVar(&s.address, "address", "", "its IP address")
	flag.StringVar(&s.dir, "dir", "/data", "its folder")
	flag.StringVar(&s.founders, "founders", "", "ID=ADDRESS of each member of a new cluster, with commas")
	flag.DurationVar(&s.timeout, "timeout", time.Second, "the time-out of heartbeats and elections")
	flag.Uint64Var(&s.logSize, "log-size", 8192, "entries between snapshots, and to keep after one")
	flag.Parse()
	data := newStore()
	node, err := start(s, data)
	if err != nil {
		log.Fatal(err)
	}
	server := http.Server{Addr: fmt.Sprint(":", api.HTTPPort), Handler: newService(node, data), ReadHeaderTimeout: time.Minute}
	log.Fatal(server.ListenAndServe())
}

func raftAddress(ip string) string { return net.JoinHostPort(ip, fmt.Sprint(api.RaftPort)) }

func start(s settings, data *store) (*raft.Raft, error) {
	const snapshotsKept, connectionsKept = 2, 3
	config := raft.DefaultConfig()
	config.LocalID = raft.ServerID(s.id)
	config.LogLevel = "INFO"
	config.HeartbeatTimeout = s.timeout
	config.ElectionTimeout = s.timeout
	config.LeaderLeaseTimeout = s.timeout / 2
	config.SnapshotInterval = s.timeout
	config.SnapshotThreshold = s.logSize
	config.TrailingLogs = s.logSize

	entries, err := raftboltdb.NewBoltStore(filepath.Join(s.dir, "raft.db"))
	if err != nil {
		return nil, err
	}
	snapshots, err := raft.NewFileSnapshotStore(s.dir, snapshotsKept, os.Stderr)
	if err != nil {
		return nil, err
	}
	transport, err := raft.NewTCPTransport(raftAddress(s.address), nil, connectionsKept, 10*time.Second, os.Stderr)
	if err != nil {
		return nil, err
	}
	hasState, err := raft.HasExistingState(entries, entries, snapshots)
	if err == nil && !hasState && s.founders != "" {
		err = raft.BootstrapCluster(config, entries, entries, snapshots, transport, configurationOf(s.founders))
	}
	if err != nil {
		return nil, err
	}
	return raft.NewRaft(config, data, entries, entries, snapshots, transport)
}

func configurationOf(founders string) (c raft.Configuration) {
	for founder := range strings.SplitSeq(founders, ",") {
		id, ip, _ := strings.Cut(founder, "=")
		c.Servers = append(c.Servers, raft.Server{ID: raft.ServerID(id), Address: raft.ServerAddress(raftAddress(ip))})
	}
	return c
}
