package nats

import (
	"context"
	"fmt"
	"testing"
	"time"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
	"github.com/onecopy-harness/onecopy/workloads"
)

func clientOf(t *testing.T, s *server) *client {
	s.operation = fakeserver.NewOperation(t)
	c := &client{node: target.Endpoint{Ports: map[int]string{clientPort: fakeserver.Listen(t, s.serve)}}}
	t.Cleanup(func() { _ = c.Close() })
	// The client allows two seconds to connect, which a busy machine may overrun.
	require.Eventually(t, func() bool { return c.Open(t.Context()) == nil }, time.Minute, time.Millisecond)
	return c
}

func writeThrough(t *testing.T, s *server) error {
	c := clientOf(t, s)
	err := c.WriteRegister(s.operation, 1, 2)
	require.EqualValues(t, 1, s.publications.Load(), "a retry could store the message twice")
	return err
}

func refusal(code int) string { return fmt.Sprintf(`{"error":{"code":400,"err_code":%d}}`, code) }

func withCode(code jetstream.ErrorCode) error { return &jetstream.APIError{ErrorCode: code} }

func TestTheOutcomeOfEachAnswer(t *testing.T) {
	for _, c := range []struct {
		reply  string
		err    error
		want   history.Type
		reason string
	}{
		{`{"stream":"s","seq":1}`, nil, history.OK, "it was stored"},

		{noResponders, jetstream.ErrNoStreamResponse, history.Fail, "the server passed it to nobody"},
		{refusal(10059), jetstream.ErrStreamNotFound, history.Fail, "there is no stream to store it"},

		{refusal(10071), withCode(10071), history.Info, "a deposed leader may refuse what the real one stores"},
		{refusal(10164), withCode(10164), history.Info, "the write in flight may be a deposed leader's"},
		{refusal(10008), withCode(10008), history.Info, "JetStream is unavailable, and does not say since when"},
		{refusal(10077), withCode(10077), history.Info, "one replica failed to store it, and the others may not have"},
		{refusal(19999), withCode(19999), history.Info, "an unknown code promises nothing"},
		{"?", jetstream.ErrInvalidJSAck, history.Info, "a garbled answer may have been a success"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			err := writeThrough(t, &server{reply: c.reply})
			require.ErrorIs(t, err, c.err)
			require.Equal(t, c.want, workloads.Outcome(err))
			require.Equal(t, c.reply == refusal(10059), workloads.IsGone(err), "only a missing stream is lost data")
		})
	}
}

func TestAWriteWithNoAnswerIsInfo(t *testing.T) {
	for _, c := range []struct {
		mishap fakeserver.Mishap
		err    error
		reason string
	}{
		{fakeserver.HangUp, natsgo.ErrConnectionClosed, "only the answer may be lost"},
		{fakeserver.TimeOut, context.DeadlineExceeded, "the proposal may yet commit"},
		{fakeserver.Cancel, context.Canceled, "giving up does not withdraw a message"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			err := writeThrough(t, &server{mishap: c.mishap})
			require.ErrorIs(t, err, c.err)
			require.Equal(t, history.Info, workloads.Outcome(err))
		})
	}
}
