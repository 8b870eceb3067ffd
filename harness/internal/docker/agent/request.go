package agent

import (
	"net"
	"net/netip"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/supervisor"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/vdso"
)

type request struct {
	Links *Links
	Disk  *disk.Order
	// Probe lists addresses to send some packets to, so that their counters have something to count.
	Probe []netip.Addr
	// Reset lists the peers whose TCP connections with this node are to be aborted.
	Reset     []netip.Addr
	SetClock  *vdso.Setting
	ReadClock bool
	// Quit sends SIGQUIT to all the node's processes, and Stay ends the lease's hold on the agent.
	Quit, Stay bool
	// Crash and Restart are for the node's supervisor.
	Crash, Restart bool
}

// parts are what an agent does its work with.
type parts struct {
	firewall  *firewall
	disks     *disk.Server
	processes *supervisor.Remote
	clocks    vdso.Keeper
	probes    net.PacketConn
}

func (p *parts) handle(req request) (answer Counts, err error) {
	switch {
	case req.Quit:
		err = p.processes.Quit()
	case req.Crash:
		answer.Status, answer.InPlace = p.processes.Crash()
	case req.Restart:
		answer.InPlace = p.processes.Start()
	case req.Disk != nil:
		answer.Disk, err = p.disks.Do(*req.Disk)
	case req.SetClock != nil:
		err = p.clocks.Set(*req.SetClock)
	case req.ReadClock:
		answer.Clock, err = p.clocks.Read()
	case len(req.Reset) > 0:
		answer.Reset, err = resetConnections(req.Reset)
	default:
		return p.handleLinks(req)
	}
	return answer, err
}

func (p *parts) handleLinks(req request) (Counts, error) {
	const probePackets = 20
	if req.Links != nil {
		if err := p.firewall.set(*req.Links); err != nil {
			return Counts{}, err
		}
	}
	for _, to := range req.Probe {
		address := net.UDPAddrFromAddrPort(netip.AddrPortFrom(to, Port))
		for range probePackets {
			if _, err := p.probes.WriteTo([]byte("probe"), address); err != nil {
				return Counts{}, err
			}
		}
	}
	return p.firewall.counts()
}
