package postgres

import (
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
)

// A server speaks enough of PostgreSQL's protocol for AddToSet, and spoils one statement.
type server struct {
	// at is the first word of that statement, or "startup".
	at        string
	refusal   *pgproto3.ErrorResponse
	mishap    fakeserver.Mishap
	operation fakeserver.Operation
}

func (s server) serve(conn net.Conn) {
	backend := pgproto3.NewBackend(conn, conn)
	first, _ := backend.ReceiveStartupMessage()
	if _, isStartup := first.(*pgproto3.StartupMessage); !isStartup {
		return // after a time-out, pgx connects again to cancel the statement
	}
	ready := &pgproto3.ReadyForQuery{TxStatus: 'I'}
	// answer reports whether the session goes on.
	answer := func(statement string, success pgproto3.BackendMessage) bool {
		switch {
		case !strings.HasPrefix(statement, s.at):
			backend.Send(success)
		case s.mishap != fakeserver.None:
			s.operation.Suffer(s.mishap, conn.Close)
			awaitDeparture(backend)
			return false
		default:
			backend.Send(s.refusal)
			return s.refusal.Severity == "ERROR"
		}
		return true
	}
	done := &pgproto3.CommandComplete{}
	prepared := ""
	goesOn := answer("startup", &pgproto3.AuthenticationOk{})
	if goesOn {
		backend.Send(ready)
	}
	for backend.Flush() == nil && goesOn {
		message, err := backend.Receive()
		if err != nil {
			return
		}
		switch m := message.(type) {
		case *pgproto3.Query:
			goesOn = answer(m.String, done)
			if goesOn {
				backend.Send(ready)
			}
		case *pgproto3.Parse:
			prepared = m.Query
			backend.Send(&pgproto3.ParseComplete{})
			backend.Send(&pgproto3.ParameterDescription{ParameterOIDs: []uint32{pgtype.Int8OID}})
		case *pgproto3.Describe:
			backend.Send(&pgproto3.NoData{})
		case *pgproto3.Bind:
			backend.Send(&pgproto3.BindComplete{})
		case *pgproto3.Execute:
			goesOn = answer(prepared, done)
		case *pgproto3.Sync:
			backend.Send(ready)
		}
	}
}

// awaitDeparture keeps the connection open and silent until the client leaves.
func awaitDeparture(backend *pgproto3.Backend) {
	for {
		message, err := backend.Receive()
		if _, isLeaving := message.(*pgproto3.Terminate); isLeaving || err != nil {
			return
		}
	}
}
