// Package tunnel carries TCP connections over one stream of bytes, such as a container's standard input and output.
//
// Each connection is a yamux stream, which starts with the address to dial, after a byte with its length. The streams have
// their own flow control, so a connection that a fault holds up does not hold up the rest.
package tunnel

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/yamux"
)

func config() *yamux.Config {
	c := yamux.DefaultConfig()
	c.LogOutput = io.Discard
	// An end that has vanished is noticed within the sum of these. A busy machine must not be taken for that.
	c.KeepAliveInterval = 10 * time.Second
	c.ConnectionWriteTimeout = 30 * time.Second
	return c
}

// Serve is the far end, which dials what it is asked to until the carrier ends.
func Serve(ctx context.Context, carrier io.ReadWriteCloser) error {
	session, err := yamux.Server(carrier, config())
	if err != nil {
		return err
	}
	defer session.Close()
	for {
		stream, err := session.AcceptStreamWithContext(ctx)
		if err != nil {
			return err
		}
		go dial(ctx, stream)
	}
}

func dial(ctx context.Context, stream *yamux.Stream) {
	defer stream.Close()
	var length [1]byte
	if _, err := io.ReadFull(stream, length[:]); err != nil {
		return
	}
	address := make([]byte, length[0])
	if _, err := io.ReadFull(stream, address); err != nil {
		return
	}
	// The client learns of a refusal as its connection closes, as it would with a port that Docker publishes.
	if conn, err := new(net.Dialer).DialContext(ctx, "tcp", string(address)); err == nil {
		splice(conn.(*net.TCPConn), stream)
	}
}

// splice copies both ways, and passes on the end of each direction, until both have ended.
func splice(conn *net.TCPConn, stream *yamux.Stream) {
	defer conn.Close()
	var sending sync.WaitGroup
	sending.Go(func() {
		_, _ = io.Copy(stream, conn)
		_ = stream.Close() // which ends only this direction
	})
	_, _ = io.Copy(conn, stream)
	_ = conn.CloseWrite()
	// If the connection broke, the other end must not be left waiting to write.
	_, _ = io.Copy(io.Discard, stream)
	sending.Wait()
}

// A Client is the near end.
type Client struct{ session *yamux.Session }

// NewClient takes over the carrier.
func NewClient(carrier io.ReadWriteCloser) (*Client, error) {
	session, err := yamux.Client(carrier, config())
	return &Client{session}, err
}

// Forward returns an address on loopback that leads to one which the far end can reach, for as long as the tunnel lasts.
func (c *Client) Forward(far string) (near string, err error) {
	listener, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return "", err
	}
	go func() {
		<-c.Ended()
		_ = listener.Close()
	}()
	go func() {
		for !c.session.IsClosed() {
			if conn, err := listener.AcceptTCP(); err == nil {
				go c.carry(conn, far)
			} else {
				time.Sleep(10 * time.Millisecond) // the process may be out of file descriptors for a moment
			}
		}
	}()
	return listener.Addr().String(), nil
}

func (c *Client) carry(conn *net.TCPConn, far string) {
	defer conn.Close()
	stream, err := c.session.OpenStream()
	if err != nil {
		return
	}
	defer stream.Close()
	if _, err := stream.Write(append([]byte{byte(len(far))}, far...)); err == nil {
		splice(conn, stream)
	}
}

// Ended is closed once the tunnel is, for whatever reason.
func (c *Client) Ended() <-chan struct{} { return c.session.CloseChan() }

// Close ends the tunnel, and all that goes through it.
func (c *Client) Close() error { return c.session.Close() }
