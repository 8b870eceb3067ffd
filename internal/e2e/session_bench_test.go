package e2e

import (
	"iter"
	"math/rand/v2"
	"testing"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/lockop"
	"github.com/onecopy-harness/onecopy/workloads"
)

// An instantServer answers each operation at once, as a correct one would.
type instantServer func(workloads.Op) history.Value

// sessionOps runs a workload's own sessions, one operation at a time.
func sessionOps(w workloads.Workload, answer instantServer, operations int) iter.Seq[*history.Op] {
	const clients = 15
	random := rand.New(rand.NewPCG(1, 1))
	settings, _ := w.Settings.WithDefaults() // which are in range
	sessionOf := w.Start(random, settings)
	var sessions [clients]workloads.Session
	for client := range clients {
		sessions[client] = sessionOf(client)
	}
	return func(yield func(*history.Op) bool) {
		for i := range int64(operations) {
			client := random.IntN(clients)
			op := sessions[client].Next()
			request := history.Op{Index: 2 * i, Time: 2000 * i, Process: history.Int(int64(client)), F: op.F, Value: op.Value}
			reply := history.Op{Index: 2*i + 1, Time: 2000*i + 1000, Process: request.Process, Type: history.OK, F: op.F, Value: answer(op)}
			sessions[client].Observe(op, history.OK, reply.Value)
			if !yield(&request) || !yield(&reply) {
				return
			}
		}
	}
}

func instantQueue() instantServer {
	var waiting []history.Value
	return func(op workloads.Op) history.Value {
		switch {
		case op.F == "enqueue":
			waiting = append(waiting, op.Value)
		case op.F == "dequeue" && len(waiting) > 0:
			op.Value = waiting[0]
			waiting = waiting[1:]
		}
		return op.Value
	}
}

func instantLocks() instantServer {
	isHeld := map[int64]bool{}
	var token int64
	return func(op workloads.Op) history.Value {
		lease, _ := lockop.Decode(op.Value)
		if op.F == "acquire" && !isHeld[lease.Lock] {
			token++
			lease.Token = token
			lease.HasToken = true
		}
		isHeld[lease.Lock] = op.F != "release"
		return lease.Value()
	}
}

func instantIDs() instantServer {
	var last int64
	return func(workloads.Op) history.Value {
		last++
		return history.Int(last)
	}
}

func BenchmarkCheckSessions(b *testing.B) {
	for _, c := range []struct {
		workloads.Workload
		server func() instantServer
		flags  string
	}{
		// The history ends with no drain, which leaves only this promise decided. The work is the same.
		{workloads.Queue(), instantQueue, "--delivery at-most-once"},
		{workloads.Lock(), instantLocks, ""},
		{workloads.UniqueIDs(), instantIDs, ""},
	} {
		benchmarkGrowth(b, c.Name, c.flags, func(operations int) iter.Seq[*history.Op] { return sessionOps(c.Workload, c.server(), operations) })
	}
}
