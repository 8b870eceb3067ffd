package sqldb

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

// LevelOf returns a login's isolation level in SQL's words.
func LevelOf(login target.Login) (string, error) {
	known := []string{"serializable", "repeatable-read", "read-committed"}
	level := cmp.Or(login.Isolation, known[0])
	if !slices.Contains(known, level) {
		return "", words.Unknown("isolation", level, known)
	}
	return strings.ReplaceAll(level, "-", " "), nil
}

// ForStrangers returns the dialect for a server whose other errors may mean anything.
func (d Dialect) ForStrangers() *Dialect {
	d.FromServer = d.RolledBack
	return &d
}

// Lend makes a borrowed client of a way to connect.
func Lend(connect func(target.Endpoint) *Conn) target.Borrowed {
	return target.Borrowed{
		Client: func(node target.Endpoint) workloads.Client {
			conn := connect(node)
			return &Client{Own: conn, Reads: conn, Writes: conn}
		},
		Prepare: func(ctx context.Context, nodes []target.Endpoint) error {
			statements := strings.Split(strings.ReplaceAll(strings.TrimSuffix(Schema, ";"), "TABLE", "TABLE IF NOT EXISTS"), "; ")
			return Run(ctx, connect(nodes[0]), statements...)
		},
		Workload: workloads.ListAppend().Name,
	}
}

// Run connects, runs statements outside any transaction, and disconnects.
func Run(ctx context.Context, c *Conn, statements ...string) error {
	err := c.Open(ctx)
	for _, statement := range statements {
		if err == nil {
			_, err = c.conn.ExecContext(ctx, statement)
		}
	}
	return errors.Join(err, c.Close())
}
