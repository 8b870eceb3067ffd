package tunnel

import (
	"io"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func open(t *testing.T) (*Client, net.Conn) {
	near, far := net.Pipe()
	go func() { _ = Serve(t.Context(), far) }()
	client, err := NewClient(near)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, client.Close()) })
	return client, far
}

// connect returns both ends of a connection through the tunnel.
func connect(t *testing.T, client *Client) (*net.TCPConn, net.Conn) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer server.Close()
	near := dialThrough(t, client, server.Addr().String())
	far, err := server.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _ = far.Close() })
	return near, far
}

func dialThrough(t *testing.T, client *Client, far string) *net.TCPConn {
	address, err := client.Forward(far)
	require.NoError(t, err)
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn.(*net.TCPConn)
}

func requireRest(t *testing.T, want string, conn net.Conn) {
	t.Helper()
	got, err := io.ReadAll(conn)
	require.NoError(t, err)
	require.Equal(t, want, string(got))
}

func TestEachDirectionEndsByItselfWhileAnotherConnectionIsStuck(t *testing.T) {
	client, _ := open(t)
	stuck, _ := connect(t, client)
	go func() { _, _ = stuck.Write(make([]byte, 64<<20)) }()

	near, far := connect(t, client)
	request := strings.Repeat("request ", 100_000)
	go func() {
		_, _ = io.WriteString(near, request)
		_ = near.CloseWrite()
	}()
	requireRest(t, request, far)
	_, err := io.WriteString(far, "reply")
	require.NoError(t, err)
	require.NoError(t, far.Close())
	requireRest(t, "reply", near)
}

func TestAnAddressThatCannotBeDialledClosesTheConnection(t *testing.T) {
	client, _ := open(t)
	requireRest(t, "", dialThrough(t, client, "127.0.0.1:0"))
}

func TestABrokenCarrierEndsTheTunnelAndItsConnections(t *testing.T) {
	client, carrier := open(t)
	near, far := connect(t, client)
	require.NoError(t, carrier.Close())
	<-client.Ended()
	requireRest(t, "", near)
	requireRest(t, "", far)
}
