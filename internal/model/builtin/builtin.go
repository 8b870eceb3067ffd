// Package builtin is the one list of onecopy's models.
package builtin

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/bank"
	"github.com/onecopy-harness/onecopy/checkers/broadcast"
	"github.com/onecopy-harness/onecopy/checkers/causal"
	"github.com/onecopy-harness/onecopy/checkers/checkpoint"
	"github.com/onecopy-harness/onecopy/checkers/commit"
	"github.com/onecopy-harness/onecopy/checkers/counter"
	"github.com/onecopy-harness/onecopy/checkers/echo"
	"github.com/onecopy-harness/onecopy/checkers/isolation"
	"github.com/onecopy-harness/onecopy/checkers/kafka"
	"github.com/onecopy-harness/onecopy/checkers/linearizable"
	"github.com/onecopy-harness/onecopy/checkers/liveness"
	"github.com/onecopy-harness/onecopy/checkers/lock"
	"github.com/onecopy-harness/onecopy/checkers/longfork"
	"github.com/onecopy-harness/onecopy/checkers/mido2pl"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/checkers/replication"
	"github.com/onecopy-harness/onecopy/checkers/set"
	"github.com/onecopy-harness/onecopy/checkers/uniqueids"
	"github.com/onecopy-harness/onecopy/checkers/watch"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// all has a line for each model, in the order in which they are shown to users.
var all = []interface{ AsModel() checkers.Model }{
	isolation.Checker{Model: isolation.ListAppend},
	isolation.Checker{Model: isolation.RWRegister},
	isolation.Checker{Model: isolation.Range},
	linearizable.Checker{Model: linearizable.CASRegister},
	linearizable.Checker{Model: linearizable.MultiRegister},
	linearizable.Checker{Model: linearizable.VersionedRegister},
	linearizable.Checker{Model: linearizable.KV},
	linearizable.Checker{Model: linearizable.Mutex},
	bank.Checker{},
	counter.Checker{},
	set.Checker{},
	set.Checker{Full: true},
	longfork.Checker{},
	broadcast.Checker{},
	watch.Checker{},
	queue.Checker{},
	lock.Checker{},
	set.Eventual{},
	counter.Eventual{GrowOnly: true},
	counter.Eventual{},
	uniqueids.Checker{},
	echo.Checker{},
	kafka.Checker{},
	commit.Checker{},
	causal.Checker{},
	replication.Checker{},
	mido2pl.Checker{},
	checkpoint.Checker{},
	liveness.Checker{EventsOnly: true},
}

// Models returns the built-in models.
func Models() []model.Model {
	models := make([]model.Model, len(all))
	for i, checker := range all {
		// An exported method cannot name the internal type, so it returns that in an interface.
		models[i] = checker.AsModel().(model.Model)
	}
	return models
}
