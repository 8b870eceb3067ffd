package nats

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/workloads"
)

const stored = `{"stream":"s","seq":1}`

// headersOf returns the lines of the headers that a server has got from a client.
func headersOf(t *testing.T, s *server, c *client) (lines []string) {
	// A server reads in order, so it has had all that came before a write that it answers.
	_, err := c.publish(s.operation, "last", "")
	require.Equal(t, s.reply == stored, err == nil)
	for len(s.headers) > 0 {
		lines = append(lines, <-s.headers)
	}
	return lines
}

func TestOnlyAMessageThatIsKnownToBeStoredIsSentAgain(t *testing.T) {
	for reply, want := range map[string][]string{
		stored:         {"Nats-Msg-Id: 7.1", "Nats-Msg-Id: 7.2", "Nats-Msg-Id: 7.3", "Nats-Msg-Id: 7.4", "Nats-Msg-Id: 7.1"},
		refusal(10008): {"Nats-Msg-Id: 7.1", "Nats-Msg-Id: 7.2", "Nats-Msg-Id: 7.3", "Nats-Msg-Id: 7.4"},
	} {
		s := &server{reply: reply, headers: make(chan string, 100)}
		c := clientOf(t, s)
		c.resender = newResender(map[string]string{resends.Name: "on"})
		c.resender.remember(workloads.Message{Key: 9, Value: 9})
		for value := range int64(4) {
			_, err := c.Send(s.operation, 7, value+1)
			require.Equal(t, reply == stored, err == nil)
		}
		require.Equal(t, want, headersOf(t, s, c))
	}
}

func TestASendHasNoIDUnlessThatIsAskedFor(t *testing.T) {
	s := &server{reply: stored, headers: make(chan string, 100)}
	c := clientOf(t, s)
	c.resender = newResender(nil)
	_, err := c.Send(s.operation, 7, 1)
	require.NoError(t, err)
	require.Empty(t, headersOf(t, s, c))
}

func TestADeletePurgesItsKeyAlone(t *testing.T) {
	s := &server{reply: stored, headers: make(chan string, 100)}
	c := clientOf(t, s)
	require.NoError(t, c.DeleteRegister(s.operation, 7))
	require.ElementsMatch(t, []string{"KV-Operation: PURGE", "Nats-Rollup: sub"}, headersOf(t, s, c))
}
