package postgres

import (
	"context"
	"testing"

	"github.com/jackc/pgx/v5/pgproto3"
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

// The codes are those of the appendix "PostgreSQL Error Codes". After FATAL the server hangs up.
func TestTheOutcomeOfEachSQLState(t *testing.T) {
	for _, c := range []struct {
		at, severity, code string
		want               history.Type
		reason             string
	}{
		{"startup", "FATAL", "57P03", history.Fail, "cannot_connect_now: no statement was sent"},
		{"BEGIN", "ERROR", "0A000", history.Fail, "feature_not_supported: the write was never sent"},
		{"INSERT", "ERROR", "40001", history.Fail, "serialization_failure: COMMIT was never sent"},
		{"INSERT", "ERROR", "40P01", history.Fail, "deadlock_detected: COMMIT was never sent"},
		{"INSERT", "ERROR", "23505", history.Fail, "unique_violation: COMMIT was never sent"},
		{"INSERT", "ERROR", "57014", history.Fail, "query_canceled: COMMIT was never sent"},
		{"INSERT", "FATAL", "57P01", history.Fail, "admin_shutdown: the end of a session rolls its transaction back"},
		{"INSERT", "ERROR", "ZZ999", history.Fail, "an unknown code: COMMIT was never sent"},
		{"COMMIT", "ERROR", "40001", history.Fail, "serialization_failure: the check comes before the commit record"},
		{"COMMIT", "ERROR", "40P01", history.Fail, "deadlock_detected: the victim is aborted while it waits for a lock"},

		{"COMMIT", "ERROR", "40003", history.Info, "statement_completion_unknown: it only shares the class of rollbacks"},
		{"COMMIT", "ERROR", "08007", history.Info, "transaction_resolution_unknown: the server does not know either"},
		{"COMMIT", "ERROR", "57014", history.Info, "query_canceled: it does not say how far the commit got"},
		{"COMMIT", "FATAL", "57P01", history.Info, "admin_shutdown: the session may end after the commit record"},
		{"COMMIT", "ERROR", "ZZ999", history.Info, "an unknown code promises nothing"},
	} {
		t.Run(c.at+": "+c.reason, func(t *testing.T) {
			err := addThrough(t, server{at: c.at, refusal: &pgproto3.ErrorResponse{Severity: c.severity, Code: c.code}})
			require.ErrorContains(t, err, "SQLSTATE "+c.code)
			require.Equal(t, c.want, workloads.Outcome(err))
		})
	}
}

// pgx reports the lost connection that follows a panic, and not its code.
func TestAPanicAtCommitIsInfoSinceRecoveryMayFindTheCommitRecord(t *testing.T) {
	const ioError = "58030"
	err := addThrough(t, server{at: "COMMIT", refusal: &pgproto3.ErrorResponse{Severity: "PANIC", Code: ioError}})
	require.Equal(t, history.Info, workloads.Outcome(err))
}

func TestTheOutcomeWithNoAnswer(t *testing.T) {
	for _, c := range []struct {
		at     string
		mishap fakeserver.Mishap
		says   string
		want   history.Type
		reason string
	}{
		{"startup", fakeserver.HangUp, "cannot connect", history.Fail, "no statement was sent"},
		{"startup", fakeserver.TimeOut, "cannot connect", history.Fail, "no statement was sent"},

		{"INSERT", fakeserver.HangUp, "", history.Info, "only info has the broken connection replaced"},
		{"INSERT", fakeserver.TimeOut, context.DeadlineExceeded.Error(), history.Info, "the transaction may still be open"},
		{"COMMIT", fakeserver.HangUp, "", history.Info, "only the answer may be lost"},
		{"COMMIT", fakeserver.TimeOut, context.DeadlineExceeded.Error(), history.Info, "it may have committed, and be waiting for a standby"},
		{"COMMIT", fakeserver.Cancel, context.Canceled.Error(), history.Info, "giving up does not undo a commit"},
	} {
		t.Run(c.at+": "+c.reason, func(t *testing.T) {
			err := addThrough(t, server{at: c.at, mishap: c.mishap})
			require.ErrorContains(t, err, c.says)
			require.Equal(t, c.want, workloads.Outcome(err))
		})
	}
}
