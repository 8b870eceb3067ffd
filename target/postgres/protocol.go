package postgres

import (
	"cmp"
	"database/sql/driver"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/sqldb"
)

// Protocol lends the client to a system that speaks PostgreSQL's protocol. The user and the database default to postgres.
func Protocol() target.Protocol {
	return target.Protocol{Name: "postgres", Port: port, Borrow: func(login target.Login) (target.Borrowed, error) {
		level, err := sqldb.LevelOf(login)
		return sqldb.Lend(func(node target.Endpoint) *sqldb.Conn {
			return connect(node.Ports[cmp.Or(login.Port, port)], login, dialect.ForStrangers(), level)
		}), err
	}}
}

func connect(address string, login target.Login, d *sqldb.Dialect, level string) *sqldb.Conn {
	return &sqldb.Conn{
		Dialect: d, Begin: []string{"BEGIN ISOLATION LEVEL " + level},
		Connector: func() (driver.Connector, error) {
			// pgx takes whatever is not set here from the user's PG variables, which are meant for other servers.
			config, err := pgx.ParseConfig("postgres://" + address + "?sslmode=disable&target_session_attrs=any")
			if err != nil {
				return nil, err
			}
			config.User = cmp.Or(login.User, "postgres")
			config.Password = login.Password
			config.Database = cmp.Or(login.Database, "postgres")
			clear(config.RuntimeParams)
			return stdlib.GetConnector(*config), nil
		},
	}
}
