// Package agent runs beside each node, in a container that owns the node's
// network namespace and outlives it. It cuts and degrades the node's links, serves its disk and moves its clock.
//
// It is also the first process of the node's PID namespace. When the harness
// stops renewing its lease it exits, and the kernel ends the node with it.
package agent

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/supervisor"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/vdso"
)

const (
	// Port is the agent's TCP port for the harness, and its UDP port for probes.
	Port = 7099
	// TokenVariable names the environment variable with the secret that requests must carry.
	TokenVariable = "ONECOPY_AGENT_TOKEN"
	// DiskVariable is set for an agent that is to serve a disk.
	DiskVariable = "ONECOPY_AGENT_DISK"
	// Lease is how long an agent lives without a request.
	Lease = 30 * time.Second
	// CannotReset stands for a count of connections, if the kernel cannot abort them.
	CannotReset = -1
)

// Links says what to do with the packets that come from other nodes, and with clients'.
type Links struct {
	// Cut lists the addresses whose packets are all dropped. The other fields apply to the rest of Peers.
	Cut, Peers        []netip.Addr
	Loss, Duplication float64
	Delay, Jitter     time.Duration
	Clients           Clients
}

// Clients says what to do with the traffic on some TCP ports that is not with another node.
type Clients struct {
	Ports                     []int
	LoseRequests, LoseReplies bool
}

func (l *Links) degraded() bool { return l.Loss > 0 || l.Duplication > 0 || l.Delay > 0 }

// Counts are totals of packets since the agent started.
type Counts struct {
	Dropped                   map[netip.Addr]uint64
	Lost, Duplicated, Delayed uint64
	// ClientSeen counts the packets that came from clients while they were cut off in either direction.
	ClientSeen, ClientDropped uint64
	// Rules is how many rules the kernel has now.
	Rules int
	// Disk answers an order to the disk.
	Disk disk.Report
	// Reset answers an order to abort connections, with how many there were.
	Reset int
	// Clock answers an order to read the node's clock.
	Clock vdso.Reading
	// InPlace is set if the supervisor carried out an order, and Status is then how the program ended.
	InPlace bool
	Status  int
	// Now is the time on the engine's host.
	Now time.Time
}

// Command returns the agent's command line.
func Command() *cobra.Command {
	command := &cobra.Command{
		Use:    "agent",
		Short:  "Run beside a node, in a container",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   func(command *cobra.Command, _ []string) error { return serve(command.Context()) },
	}
	command.AddCommand(damageCommand(), enterCommand(), gatewayCommand(), superviseCommand(), tryCommand())
	return command
}

func serve(ctx context.Context) error {
	token := os.Getenv(TokenVariable)
	if token == "" || os.Getpid() != 1 {
		return errors.New("the agent changes firewall rules, so it runs only in a container that the harness started")
	}
	if os.Getenv(DiskVariable) != "" {
		if err := disk.Tune(); err != nil {
			return err
		}
	}
	signal.Ignore(syscall.SIGCHLD) // the kernel then reaps the node's orphans
	firewall, err := newFirewall()
	if err != nil {
		return err
	}
	processes, err := supervisor.Listen()
	if err != nil {
		return err
	}
	disks, err := disk.Listen(processes.Kill)
	if err != nil {
		return err
	}
	var listen net.ListenConfig
	probes, err := listen.ListenPacket(ctx, "udp4", fmt.Sprintf(":%d", Port))
	if err != nil {
		return err
	}
	var mutex sync.Mutex
	parts := &parts{firewall: firewall, disks: disks, processes: processes, probes: probes}
	server := &http.Server{Addr: fmt.Sprintf(":%d", Port), ReadHeaderTimeout: Lease}
	var stays atomic.Bool
	lease := time.AfterFunc(Lease, func() {
		if !stays.Load() {
			_ = server.Close()
		}
	})
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte(token)) != 1 {
			http.Error(w, "wrong token", http.StatusForbidden)
			return
		}
		lease.Reset(Lease)
		mutex.Lock()
		defer mutex.Unlock()
		var req request
		var counts Counts
		err := json.NewDecoder(r.Body).Decode(&req)
		if err == nil {
			counts, err = parts.handle(req)
		}
		stays.CompareAndSwap(false, req.Stay)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		counts.Now = time.Now()
		_ = json.NewEncoder(w).Encode(counts) // the harness may have gone
	})
	if err := server.ListenAndServe(); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return errors.New("the harness has gone")
}
