package galera

import (
	"context"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
	"github.com/onecopy-harness/onecopy/workloads"
)

func addThrough(t *testing.T, s server) error {
	s.operation = fakeserver.NewOperation(t)
	node := target.Endpoint{Ports: map[int]string{port: fakeserver.Listen(t, s.serve)}}
	client := Default().Client(node, []target.Endpoint{node})
	defer client.Close()
	return client.(workloads.SetClient).AddToSet(s.operation, 1)
}

func TestAConfirmedCommitIsOK(t *testing.T) {
	require.NoError(t, addThrough(t, server{at: "no statement"}))
}

// What Galera answers to COMMIT is decided in wsrep-lib's certify_commit, and numbered in MariaDB's wsrep_override_error.
func TestTheOutcomeOfEachErrorNumber(t *testing.T) {
	for _, c := range []struct {
		at     string
		number uint16
		want   history.Type
		reason string
	}{
		{"login", 1040, history.Fail, "too many connections: no statement was sent"},
		{"SET", 1047, history.Fail, "the node is not ready: the session never began"},
		{"BEGIN", 1047, history.Fail, "the node is not ready: the write was never sent"},
		{"BEGIN", 1205, history.Fail, "the wait to catch up timed out: the write was never sent"},
		{"INSERT", 1213, history.Fail, "aborted by another node's write set: COMMIT was never sent"},
		{"INSERT", 1205, history.Fail, "a lock wait timed out: COMMIT was never sent"},
		{"INSERT", 1062, history.Fail, "a duplicate key: COMMIT was never sent"},
		{"INSERT", 9999, history.Fail, "an unknown number: COMMIT was never sent"},
		{"COMMIT", 1213, history.Fail, "certification failed, as it does on every node alike"},

		{"COMMIT", 1180, history.Info, "the node lost its cluster, which may have the write set"},
		{"COMMIT", 1047, history.Info, "the node is not ready: it does not say since when"},
		{"COMMIT", 1205, history.Info, "a time-out does not say how far the commit got"},
		{"COMMIT", 1317, history.Info, "interrupted: the write set may have been sent"},
		{"COMMIT", 1053, history.Info, "shutting down: the write set may have been sent"},
		{"COMMIT", 1927, history.Info, "the connection was killed: the write set may have been sent"},
		{"COMMIT", 9999, history.Info, "an unknown number promises nothing"},
	} {
		t.Run(c.at+": "+c.reason, func(t *testing.T) {
			err := addThrough(t, server{at: c.at, number: c.number})
			require.ErrorIs(t, err, &mysql.MySQLError{Number: c.number})
			require.Equal(t, c.want, workloads.Outcome(err))
		})
	}
}

func TestTheOutcomeWithNoAnswer(t *testing.T) {
	for _, c := range []struct {
		at     string
		mishap fakeserver.Mishap
		err    error
		want   history.Type
		reason string
	}{
		{"login", fakeserver.HangUp, mysql.ErrInvalidConn, history.Fail, "no statement was sent"},
		{"login", fakeserver.TimeOut, context.DeadlineExceeded, history.Fail, "no statement was sent"},

		{"INSERT", fakeserver.HangUp, mysql.ErrInvalidConn, history.Info, "only info has the broken connection replaced"},
		{"INSERT", fakeserver.TimeOut, context.DeadlineExceeded, history.Info, "the transaction may still be open"},
		{"COMMIT", fakeserver.HangUp, mysql.ErrInvalidConn, history.Info, "only the answer may be lost"},
		{"COMMIT", fakeserver.TimeOut, context.DeadlineExceeded, history.Info, "the write set may be waiting for its turn"},
		{"COMMIT", fakeserver.Cancel, context.Canceled, history.Info, "giving up does not recall a write set"},
	} {
		t.Run(c.at+": "+c.reason, func(t *testing.T) {
			err := addThrough(t, server{at: c.at, mishap: c.mishap})
			require.ErrorIs(t, err, c.err)
			require.Equal(t, c.want, workloads.Outcome(err))
		})
	}
}
