// Onecopy tests whether a replicated database behaves like one copy.
package main

import (
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/cli"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/etcd"
	"github.com/onecopy-harness/onecopy/target/galera"
	"github.com/onecopy-harness/onecopy/target/nats"
	"github.com/onecopy-harness/onecopy/target/postgres"
	"github.com/onecopy-harness/onecopy/target/redis"
	"github.com/onecopy-harness/onecopy/target/refdb"
)

func main() {
	targets := []target.Target{refdb.Default(), etcd.Default(), postgres.Default(), redis.Default(), galera.Default(), nats.Default()}
	protocols := []target.Protocol{postgres.Protocol(), galera.Protocol(), etcd.Protocol(), redis.Protocol(), nats.Protocol()}
	cli.Main(harness.Catalog{Program: "onecopy", Targets: targets, Protocols: protocols}, refdb.NodeCommand())
}
