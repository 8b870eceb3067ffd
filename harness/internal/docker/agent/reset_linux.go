package agent

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// The parts of the messages of sock_diag(7). A request has an id after its header, and so has each socket's description.
const (
	sockDestroy        = 21
	describeHeaderSize = 4
	socketIDSize       = 48
	// remoteInID follows two ports and the local address.
	remoteInID = 20
)

// resetConnections aborts this node's TCP connections with some peers, as ss --kill does, and counts them.
// What they had not delivered is lost. The count is [CannotReset] if the kernel was built without CONFIG_INET_DIAG_DESTROY.
func resetConnections(peers []netip.Addr) (count int, err error) {
	conn, err := netlink.Dial(unix.NETLINK_SOCK_DIAG, nil)
	if err != nil {
		return CannotReset, nil //nolint:nilerr // the kernel has no sock_diag at all
	}
	defer conn.Close()
	// A listener on every address has its IPv4 connections among those of IPv6.
	for _, family := range []byte{unix.AF_INET, unix.AF_INET6} {
		sockets, err := conn.Execute(socketRequest(unix.SOCK_DIAG_BY_FAMILY, netlink.Dump, family, make([]byte, socketIDSize)))
		if err != nil && family == unix.AF_INET {
			return CannotReset, nil
		}
		for _, socket := range sockets {
			id := socket.Data[describeHeaderSize:][:socketIDSize]
			if !slices.Contains(peers, remoteOf(family, id)) {
				continue
			}
			// The id has the socket's cookie. Without that, a connection that had just closed would be taken to mean its listener.
			_, err := conn.Execute(socketRequest(sockDestroy, netlink.Acknowledge, family, id))
			switch {
			case err == nil:
				count++
			case errors.Is(err, unix.EOPNOTSUPP):
				return CannotReset, nil
			case !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ESTALE):
				return count, err
			}
		}
	}
	return count, nil
}

func socketRequest(kind netlink.HeaderType, flags netlink.HeaderFlags, family byte, id []byte) netlink.Message {
	const states = 1<<unix.BPF_TCP_ESTABLISHED | 1<<unix.BPF_TCP_SYN_SENT
	header := binary.NativeEndian.AppendUint32([]byte{family, unix.IPPROTO_TCP, 0, 0}, states)
	return netlink.Message{Header: netlink.Header{Type: kind, Flags: netlink.Request | flags}, Data: append(header, id...)}
}

func remoteOf(family byte, id []byte) netip.Addr {
	if family == unix.AF_INET {
		return netip.AddrFrom4([4]byte(id[remoteInID:]))
	}
	return netip.AddrFrom16([16]byte(id[remoteInID:])).Unmap()
}
