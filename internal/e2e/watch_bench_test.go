package e2e

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/watchop"
	"github.com/onecopy-harness/onecopy/workloads"
)

// An instantStore answers the watch workload correctly, in no time.
type instantStore struct {
	// log[r-1] has the events of revision r.
	log   [][]watchop.Event
	state map[int64]watchop.Event
	// cursors has the next revision of each client's watch, and asked whether it wants a progress notice.
	cursors map[int]int64
	asked   map[int]bool
}

func (s *instantStore) answer(client int, op workloads.Op) history.Value {
	revision := int64(len(s.log))
	switch op.F {
	case "write":
		return s.write(op.Value)
	case "watch":
		asked, _ := watchop.DecodeWatch(op.Value)
		from := asked.From
		s.cursors[client] = from
		if from == 0 {
			s.cursors[client] = revision + 1
		}
		return asked.Answer(watchop.Watching{Revision: revision})
	case "next":
		most, _ := op.Value.Int()
		return s.next(client, int(most))
	case "progress":
		s.asked[client] = true
		return op.Value
	}
	read := watchop.Read{Revision: revision}
	for key := range int64(10) {
		if e, exists := s.state[key]; exists {
			read.Keys = append(read.Keys, e)
		}
	}
	return read.Value()
}

func (s *instantStore) write(request history.Value) history.Value {
	asked, _ := watchop.DecodeWrite(request)
	var made watchop.Write
	var events []watchop.Event
	for _, change := range asked {
		if _, exists := s.state[change.Key]; change.Deleted && !exists {
			continue
		}
		made.Revision = int64(len(s.log)) + 1
		made.Changes = append(made.Changes, change)
		e := watchop.Event{Revision: made.Revision, Change: change}
		events = append(events, e)
		s.state[e.Key] = e
		if e.Deleted {
			delete(s.state, e.Key)
		}
	}
	if len(events) > 0 {
		s.log = append(s.log, events)
	}
	return made.Value()
}

func (s *instantStore) next(client, most int) history.Value {
	var messages []watchop.Message
	revision := int64(len(s.log))
	for s.cursors[client] <= revision && len(messages) < most {
		messages = append(messages, watchop.Message{Events: s.log[s.cursors[client]-1]})
		s.cursors[client]++
	}
	if s.asked[client] && s.cursors[client] > revision {
		s.asked[client] = false
		messages = append(messages, watchop.Message{Progress: revision})
	}
	return watchop.Messages(messages)
}

// writeWatchHistory runs the workload's own sessions. One write in a hundred takes effect and loses its answer.
func writeWatchHistory(b *testing.B, operations int) string {
	const clients = 15
	file, err := os.Create(filepath.Join(b.TempDir(), "history.edn"))
	require.NoError(b, err)
	writer, err := history.NewWriter(file, history.EDN)
	require.NoError(b, err)
	random := rand.New(rand.NewPCG(1, 1))
	settings, err := workloads.Settings{}.WithDefaults()
	require.NoError(b, err)
	sessionOf := workloads.Watch().Sessions(random, settings)
	var sessions [clients]workloads.Session
	var processes [clients]int64
	for client := range clients {
		sessions[client] = sessionOf(client)
		processes[client] = int64(client)
	}
	store := instantStore{state: map[int64]watchop.Event{}, cursors: map[int]int64{}, asked: map[int]bool{}}
	for i := range int64(operations) {
		client := random.IntN(clients)
		op := sessions[client].Next()
		line := history.Op{Index: 2 * i, Time: 2000 * i, Process: history.Int(processes[client]), F: op.F, Value: op.Value}
		require.NoError(b, writer.Write(&line))
		line.Index++
		line.Time += 1000
		line.Type = history.OK
		line.Value = store.answer(client, op)
		if op.F == "write" && random.IntN(100) == 0 {
			line.Type = history.Info
			line.Value = op.Value
			processes[client] += clients
		}
		require.NoError(b, writer.Write(&line))
		sessions[client].Observe(op, line.Type, line.Value)
	}
	require.NoError(b, writer.Close())
	require.NoError(b, file.Close())
	return file.Name()
}

// BenchmarkCheckWatch compares the check with gzip -1 of the same file, by the clock and by processor time.
func BenchmarkCheckWatch(b *testing.B) {
	path := writeWatchHistory(b, 1_000_000)
	gzip := exec.Command("gzip", "-1", "-c", path)
	started := time.Now()
	require.NoError(b, gzip.Run())
	elapsed := time.Since(started)
	each := timeCheck(b, path, 0)
	b.ReportMetric(each.Seconds()/elapsed.Seconds(), "x-gzip")

	check := onecopy(b, "check "+path).start()
	check.exits(0)
	processorTime := func(p *os.ProcessState) float64 { return (p.UserTime() + p.SystemTime()).Seconds() }
	b.ReportMetric(processorTime(check.ProcessState)/processorTime(gzip.ProcessState), "x-gzip-cpu")
}
