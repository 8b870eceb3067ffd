// Hashicorp-raft is onecopy's command line for a small store on hashicorp/raft, the library under Consul, Nomad and Vault.
//
//	go run . run --budget 10m
package main

import (
	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/cli"
	"github.com/onecopy-harness/onecopy/target"
)

func main() { cli.Main(harness.Catalog{Targets: []target.Target{kv{}}}) }
