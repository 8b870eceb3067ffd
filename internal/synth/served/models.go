package served

import "github.com/onecopy-harness/onecopy/history"

// Models has one for each model of operations.
var Models = []Model{
	{Name: "list-append", start: transactions(history.MopAppend)},
	{Name: "rw-register", start: transactions(history.MopWrite)},
	{Name: "range", start: table},
	{Name: "long-fork", start: longFork, Immune: []Damage{DroppedWrite}},
	{Name: "cas-register", start: register},
	{Name: "multi-register", start: multiRegister},
	{Name: "versioned-register", start: versionedRegister},
	{Name: "kv", start: keyValues},
	{Name: "mutex", start: mutex, Immune: []Damage{ChangedRead, UnfilledReplies, EmptyReplies}},
	{Name: "bank", start: bank},
	{Name: "counter", start: sum},
	{Name: "g-counter", start: sum},
	{Name: "pn-counter", start: sum},
	{Name: "set", start: elements("add")},
	{Name: "set-full", start: elements("add")},
	{Name: "g-set", start: elements("add")},
	{Name: "broadcast", start: elements("broadcast")},
	{Name: "watch", start: watch},
	{Name: "total-queue", start: queue},
	{Name: "lock", start: leases},
	{Name: "unique-ids", start: identifiers, Immune: []Damage{DroppedWrite}},
	{Name: "echo", start: echo, Immune: []Damage{DroppedWrite, UnfilledReplies}},
	{Name: "kafka", start: logs},
}
