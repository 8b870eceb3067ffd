package agent

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/disk"
	"github.com/onecopy-harness/onecopy/harness/internal/docker/vdso"
)

// A Client talks to one agent. Every request renews the agent's lease.
type Client struct {
	Address, Token string
	transport      http.Transport
}

// Counts returns the agent's packet counts.
func (c *Client) Counts(ctx context.Context) (Counts, error) { return c.call(ctx, request{}) }

// SetLinks replaces the rules for incoming packets.
func (c *Client) SetLinks(ctx context.Context, links Links) (Counts, error) {
	return c.call(ctx, request{Links: &links})
}

// OrderDisk gives the node's disk an order.
func (c *Client) OrderDisk(ctx context.Context, order disk.Order) (disk.Report, error) {
	answer, err := c.call(ctx, request{Disk: &order})
	return answer.Disk, err
}

// Probe sends some packets to other agents.
func (c *Client) Probe(ctx context.Context, to ...netip.Addr) error {
	_, err := c.call(ctx, request{Probe: to})
	return err
}

// Reset aborts the node's TCP connections with some peers, and returns how many there were, or [CannotReset].
func (c *Client) Reset(ctx context.Context, peers []netip.Addr) (int, error) {
	answer, err := c.call(ctx, request{Reset: peers})
	return answer.Reset, err
}

// SetClock moves the clock of each process that the node has, or comes to have.
func (c *Client) SetClock(ctx context.Context, setting vdso.Setting) error {
	_, err := c.call(ctx, request{SetClock: &setting})
	return err
}

// ReadClock has one of the node's processes read its clock.
func (c *Client) ReadClock(ctx context.Context) (vdso.Reading, error) {
	answer, err := c.call(ctx, request{ReadClock: true})
	return answer.Clock, err
}

// Quit sends SIGQUIT to all the node's processes.
func (c *Client) Quit(ctx context.Context) error {
	_, err := c.call(ctx, request{Quit: true})
	return err
}

// Crash kills the node's processes, and returns how its program ended. It is not done if no supervisor answers.
func (c *Client) Crash(ctx context.Context) (status int64, done bool, err error) {
	answer, err := c.call(ctx, request{Crash: true})
	return int64(answer.Status), answer.InPlace, err
}

// Restart starts the program after a Crash. It is not done if no supervisor answers.
func (c *Client) Restart(ctx context.Context) (done bool, err error) {
	answer, err := c.call(ctx, request{Restart: true})
	return answer.InPlace, err
}

// Stay lets the agent outlive its lease.
func (c *Client) Stay(ctx context.Context) error {
	_, err := c.call(ctx, request{Stay: true})
	return err
}

// Close ends the client's connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

func (c *Client) call(ctx context.Context, req request) (counts Counts, err error) {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	body, err := json.Marshal(req)
	if err != nil {
		return counts, err
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+c.Address, bytes.NewReader(body))
	if err != nil {
		return counts, err
	}
	post.Header.Set("Authorization", c.Token)
	answer, err := c.transport.RoundTrip(post)
	if err != nil {
		return counts, fmt.Errorf("the agent does not answer: %w", err)
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(answer.Body)
		return counts, fmt.Errorf("the agent: %s", bytes.TrimSpace(text))
	}
	err = json.NewDecoder(answer.Body).Decode(&counts)
	return counts, err
}
