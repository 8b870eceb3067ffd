package redis

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
	"github.com/onecopy-harness/onecopy/workloads"
)

func clientOf(t *testing.T, s *server) *client {
	address := fakeserver.Listen(t, s.serve)
	node := target.Endpoint{Node: target.Node{Address: serverAddress}, Ports: map[int]string{serverPort: address, sentinelPort: address}}
	c := &client{node: node, cluster: []target.Endpoint{node}}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// connectedTo keeps the Sentinel, and its short time-out, out of the test.
func connectedTo(t *testing.T, s *server) *client {
	c := clientOf(t, s)
	finalRead := workloads.WithInvocation(t.Context(), &history.Op{Phase: history.PhaseFinal})
	require.NoError(t, c.Open(finalRead))
	c.askedAt = time.Now().Add(time.Hour)
	return c
}

func requireOutcome(t *testing.T, want history.Type, says string, err error) {
	t.Helper()
	require.Equal(t, want, workloads.Outcome(err), "%v", err)
	if want != history.OK {
		require.ErrorContains(t, err, says)
	}
}

// Redis makes each of the refusals in processCommand, before it runs the command.
func TestTheOutcomeOfOneCommand(t *testing.T) {
	for _, c := range []struct {
		reply, says string
		want        history.Type
		reason      string
	}{
		{":1", "", history.OK, "it ran"},

		{"-READONLY You can't write against a read only replica.", "READONLY", history.Fail, "a replica refuses writes"},
		{"-LOADING Redis is loading the dataset in memory", "LOADING", history.Fail, "a server that is starting refuses commands"},
		{"-MASTERDOWN Link with MASTER is down", "MASTERDOWN", history.Fail, "a stale replica refuses commands"},
		{"-NOREPLICAS Not enough good replicas to write.", "NOREPLICAS", history.Fail, "replicas are counted before the write"},

		{"-MISCONF Errors writing to the AOF file", "MISCONF", history.Info, "it is not among the known refusals"},
		{"-ERR a script said READONLY", "READONLY", history.Info, "only the first word is a code"},
		{"-NEWCODE from a later release", "NEWCODE", history.Info, "an unknown code promises nothing"},
		{"?", "parse", history.Info, "a garbled answer may have been a success"},
		{hangUp, "EOF", history.Info, "only the answer may be lost"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			s := newServer(replies{"incrby": c.reply})
			requireOutcome(t, c.want, c.says, connectedTo(t, s).AddToCounter(t.Context(), 1))
			require.EqualValues(t, 1, s.writes.Load(), "a retry could apply the write twice")
		})
	}
}

func TestAReadThatIsCutOffIsNoEmptySet(t *testing.T) {
	_, err := connectedTo(t, newServer(replies{"smembers": hangUp})).ReadSet(t.Context())
	requireOutcome(t, history.Info, "EOF", err)
}

func TestTheOutcomeOfATransaction(t *testing.T) {
	const discarded = "-EXECABORT Transaction discarded because of previous errors."
	for _, c := range []struct {
		replies replies
		says    string
		want    history.Type
		reason  string
	}{
		{nil, "", history.OK, "it ran"},

		{replies{"rpush": "-READONLY replica", "exec": discarded}, "EXECABORT", history.Fail, "a refusal in the queue discards it all"},
		{replies{"rpush": "-LOADING dataset", "exec": discarded}, "EXECABORT", history.Fail, "so does loading"},
		{replies{"exec": "-EXECABORT Transaction discarded because of: NOREPLICAS"}, "EXECABORT", history.Fail, "so does a refusal of EXEC"},

		{replies{"exec": "*2 -WRONGTYPE :1"}, "WRONGTYPE", history.Info, "an error within EXEC does not stop the other commands"},
		{replies{"exec": "*2 :1 -READONLY"}, "READONLY", history.Info, "a refusal within EXEC does not undo the other commands"},
		{replies{"multi": "-LOADING dataset", "rpush": ":1", "exec": "-ERR EXEC without MULTI"}, "LOADING", history.Info,
			"the commands behind a refused MULTI have been sent, and run by themselves"},
		{replies{"exec": hangUp}, "EOF", history.Info, "only the answer may be lost"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			appendOne := history.Mop{F: history.MopAppend, Key: history.Int(1), Value: history.Int(2)}
			err := connectedTo(t, newServer(c.replies)).ListTxn(t.Context(), []history.Mop{appendOne, appendOne})
			requireOutcome(t, c.want, c.says, err)
		})
	}
}

// go-redis puts the deadline on its socket, so this one has to be real.
func TestATimeOutIsInfoSinceTheCommandMayYetRun(t *testing.T) {
	c := connectedTo(t, newServer(replies{"incrby": noAnswer}))
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	err := c.AddToCounter(ctx, 1)
	require.Regexp(t, "i/o timeout|deadline exceeded", err)
	require.Equal(t, history.Info, workloads.Outcome(err))
}

func TestACancelledCommandIsInfoSinceTheErrorDoesNotSayWhetherItWasSent(t *testing.T) {
	c := connectedTo(t, newServer(nil))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	requireOutcome(t, history.Info, context.Canceled.Error(), c.AddToCounter(ctx, 1))
}

func TestAFailureToConnectIsFailSinceNothingIsSent(t *testing.T) {
	for reason, changes := range map[string]replies{
		"the Sentinel hangs up":         {"sentinel": hangUp},
		"the Sentinel names a stranger": {"sentinel": "*2 $2 ip $2 n9"},
		"the primary hangs up":          {"ping": hangUp},
		"the primary is loading":        {"ping": "-LOADING dataset"},
	} {
		t.Run(reason, func(t *testing.T) {
			s := newServer(changes)
			requireOutcome(t, history.Fail, "cannot connect", clientOf(t, s).AddToCounter(t.Context(), 1))
			require.Zero(t, s.writes.Load())
		})
	}
}
