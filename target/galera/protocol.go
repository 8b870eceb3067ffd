package galera

import (
	"cmp"
	"context"
	"database/sql/driver"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/internal/sqldb"
)

// Protocol lends the client to a system that speaks MySQL's protocol. The user defaults
// to root, and the database to onecopy. That is made if it does not exist.
func Protocol() target.Protocol { return target.Protocol{Name: "mysql", Port: port, Borrow: borrow} }

func borrow(login target.Login) (target.Borrowed, error) {
	level, err := sqldb.LevelOf(login)
	login.User = cmp.Or(login.User, "root")
	database := cmp.Or(login.Database, "onecopy")
	connect := func(node target.Endpoint, database string) *sqldb.Conn {
		config := newConfig(node.Ports[cmp.Or(login.Port, port)], login)
		config.DBName = database
		return &sqldb.Conn{
			Dialect:   dialect.ForStrangers(),
			Begin:     []string{"SET SESSION TRANSACTION ISOLATION LEVEL " + level, "BEGIN"},
			Connector: func() (driver.Connector, error) { return mysql.NewConnector(config) },
		}
	}
	borrowed := sqldb.Lend(func(node target.Endpoint) *sqldb.Conn { return connect(node, database) })
	makeTables := borrowed.Prepare
	borrowed.Prepare = func(ctx context.Context, nodes []target.Endpoint) error {
		quoted := "`" + strings.ReplaceAll(database, "`", "``") + "`"
		if err := sqldb.Run(ctx, connect(nodes[0], ""), "CREATE DATABASE IF NOT EXISTS "+quoted); err != nil {
			return err
		}
		return makeTables(ctx, nodes)
	}
	return borrowed, err
}

func newConfig(address string, login target.Login) *mysql.Config {
	config := mysql.NewConfig()
	config.User = login.User
	config.Passwd = login.Password
	config.DBName = login.Database
	config.Net = "tcp"
	config.Addr = address
	config.InterpolateParams = true
	config.Logger = &mysql.NopLogger{}
	return config
}
