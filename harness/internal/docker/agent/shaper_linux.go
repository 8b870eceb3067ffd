package agent

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/florianl/go-nfqueue/v2"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

const queueNumber = 1

// A shaper loses, duplicates and delays the packets that the firewall queues.
// It does netem's job without netem, which many kernels are built without.
type shaper struct {
	queue *nfqueue.Nfqueue
	// raw is a socket for sending copies.
	raw   int
	links atomic.Pointer[Links]

	lost, duplicated, delayed atomic.Uint64
}

func newShaper() (s *shaper, err error) {
	s = new(shaper)
	s.links.Store(new(Links))
	s.raw, err = unix.Socket(unix.AF_INET, unix.SOCK_RAW, unix.IPPROTO_RAW)
	if err != nil {
		return nil, err
	}
	s.queue, err = nfqueue.Open(&nfqueue.Config{
		NfQueue:      queueNumber,
		MaxPacketLen: 0xffff,
		MaxQueueLen:  1 << 15,
		Copymode:     nfqueue.NfQnlCopyPacket,
	})
	if err != nil {
		return nil, err
	}
	// Room for the packets that arrive while a busy machine does not run the agent.
	s.warn(s.queue.Con.SetReadBuffer(8 << 20))
	// If the agent falls further behind, the kernel drops packets, which is no reason to stop.
	if err := s.queue.SetOption(netlink.NoENOBUFS, true); err != nil {
		return nil, err
	}
	err = s.queue.RegisterWithErrorFunc(context.Background(), s.judge, func(err error) int {
		slog.Warn("reading the packet queue", "error", err)
		return 0
	})
	return s, err
}

func (s *shaper) judge(packet nfqueue.Attribute) int {
	const headerSize, sourceOffset, destinationOffset = 20, 12, 16
	if packet.PacketID == nil {
		return 0
	}
	id := *packet.PacketID
	links := s.links.Load()
	if rand.Float64() < links.Loss {
		s.lost.Add(1)
		s.warn(s.queue.SetVerdict(id, nfqueue.NfDrop))
		return 0
	}
	hasHeader := packet.Payload != nil && len(*packet.Payload) >= headerSize
	var source netip.Addr
	if hasHeader {
		source = netip.AddrFrom4([4]byte((*packet.Payload)[sourceOffset:]))
	}
	s.after(links, func() error {
		if s.isCut(source) {
			return s.queue.SetVerdict(id, nfqueue.NfDrop)
		}
		return s.queue.SetVerdict(id, nfqueue.NfAccept)
	})
	if rand.Float64() < links.Duplication && hasHeader {
		s.duplicated.Add(1)
		twin := *packet.Payload
		s.after(links, func() error {
			if s.isCut(source) {
				return nil
			}
			return unix.Sendto(s.raw, twin, 0, &unix.SockaddrInet4{Addr: [4]byte(twin[destinationOffset:])})
		})
	}
	return 0
}

// isCut lets a partition lose the packets that were on their way as it began.
func (s *shaper) isCut(source netip.Addr) bool { return slices.Contains(s.links.Load().Cut, source) }

func (s *shaper) after(links *Links, deliver func() error) {
	if links.Delay == 0 {
		s.warn(deliver())
		return
	}
	s.delayed.Add(1)
	time.AfterFunc(links.Delay-links.Jitter+rand.N(2*links.Jitter+1), func() { s.warn(deliver()) })
}

func (*shaper) warn(err error) {
	if err != nil {
		slog.Warn("delivering a packet", "error", err)
	}
}
