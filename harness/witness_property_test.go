package harness

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/counter"
	"github.com/onecopy-harness/onecopy/checkers/echo"
	"github.com/onecopy-harness/onecopy/checkers/set"
	"github.com/onecopy-harness/onecopy/checkers/uniqueids"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/target/refdb"
	"github.com/onecopy-harness/onecopy/workloads"
)

// A witnessAudit checks witnesses, and remembers which checkers gave one.
type witnessAudit struct {
	*testing.T
	seen map[string]bool
}

func (a witnessAudit) check(name string, in checkers.Input, all []checkers.Checker) {
	for _, checker := range all {
		if checker.Name() == "isolation" || checker.Name() == "linearizability" {
			continue
		}
		result, err := checker.Check(a.Context(), in)
		if err != nil {
			continue // damage can make input that a checker refuses
		}
		for _, anomaly := range result.Anomalies {
			a.seen[checker.Name()] = true
			assert.Empty(a, uncited(anomaly), "%s, %s: %s\n%s\n%v",
				name, anomaly.Type, anomaly.Summary, strings.Join(anomaly.Steps, "\n"), anomaly.Ops[:min(4, len(anomaly.Ops))])
			assert.LessOrEqual(a, len(anomaly.Steps), 12, "%s: %s", name, anomaly.Summary)
			assert.NotContains(a, anomaly.Summary, "%!")
		}
	}
}

func simulatedRefdb(t *testing.T, options map[string]string, test Test) (checkers.Input, []checkers.Checker) {
	t.Helper()
	var err error
	test.Target, err = refdb.New(options)
	require.NoError(t, err)
	test.Runtime = Sim
	j, err := newJob(test)
	require.NoError(t, err)
	j, err = j.under(Sim)
	require.NoError(t, err)
	record, err := j.simulate(t.Context(), nil)
	require.NoError(t, err)
	return record.Input, j.checkers()
}

func TestWitnessesOfPlantedBugsShowWhatTheyCite(t *testing.T) {
	audit := witnessAudit{t, map[string]bool{}}
	options := refdb.Options()
	bugs := options[slices.IndexFunc(options, func(o target.Option) bool { return o.Name == "bug" })].Choices[1:]
	others := []workloads.Workload{workloads.Bank(), workloads.Set(), workloads.RWRegister(), workloads.Broadcast(), workloads.Counter()}
	for i, bug := range bugs {
		for _, w := range []workloads.Workload{workloads.ListAppend(), others[i%len(others)]} {
			test := Test{Workload: w, Seed: 2, Time: 1500 * time.Millisecond, Grace: 2 * time.Second}
			in, all := simulatedRefdb(t, map[string]string{"bug": bug}, test)
			audit.check(bug+" under "+w.Name, in, all)
		}
	}
	require.Subset(t, slices.Collect(maps.Keys(audit.seen)),
		[]string{"atomic-commit", "causal-delivery", "checkpoint", "convergence", "liveness", "replication"})
}

func TestWitnessesOfDamagedRunsShowWhatTheyCite(t *testing.T) {
	audit := witnessAudit{t, map[string]bool{}}
	random := rand.New(rand.NewPCG(1, 1))
	more := map[string][]checkers.Checker{"set": {set.Checker{}, set.Eventual{}}, "counter": {counter.Eventual{}}}
	for i, w := range workloads.All() {
		if w.Invoker(refdb.Default().Client(target.Endpoint{}, nil)) == nil {
			continue
		}
		options := map[string]string{"protocol": []string{"2pc", "mido2pl"}[i%2], "checkpoint-every": "200ms"}
		in, all := simulatedRefdb(t, options, Test{Workload: w, Seed: 1, Rate: 300, Time: time.Second, Nemesis: []string{"none"}})
		all = append(all, more[w.Name]...)
		for range 12 {
			audit.check(w.Name, checkers.Input{History: damagedHistory(random, in.History)}, all)
		}
		for range 6 {
			audit.check(w.Name, checkers.Input{History: in.History, Events: damagedEvents(t, random, in.Events)}, all)
		}
	}
	for _, f := range []string{"generate", "echo"} {
		audit.check(f, checkers.Input{History: randomAnswers(random, f)}, []checkers.Checker{uniqueids.Checker{}, echo.Checker{}})
	}
	require.ElementsMatch(t, slices.Collect(maps.Keys(audit.seen)), []string{
		"atomic-commit", "bank", "broadcast", "causal-delivery", "checkpoint", "convergence", "counter", "echo", "g-set", "kafka",
		"liveness", "long-fork", "mido2pl", "pn-counter", "replication", "set", "set-full", "unique-ids",
	})
}

func randomAnswers(random *rand.Rand, f string) *history.History {
	var b history.Builder
	for i := range int64(100) {
		b.Add(&history.Op{
			Index:   i,
			Type:    history.Type(i % 2),
			Process: history.Int(0),
			F:       f,
			Value:   history.Int(random.Int64N(50)),
			Node:    "n1",
		})
	}
	return b.History()
}

// damagedHistory changes a few answers and outcomes, and often those of the final reads.
func damagedHistory(random *rand.Rand, h *history.History) *history.History {
	var b history.Builder
	odds := 5 << random.IntN(6)
	for _, op := range h.All() {
		isHit := random.IntN(odds) == 0 || op.Phase == history.PhaseFinal && random.IntN(3) == 0
		switch {
		case !isHit || op.Type != history.OK || op.Phase == history.PhaseSetup:
		case random.IntN(5) == 0:
			op.Type = history.Fail
			op.Error = history.String([]string{"timed out", "error 42"}[random.IntN(2)])
			op.Extra = history.Map(history.Keyword("gone"), history.Bool(random.IntN(2) == 0))
		case op.F == "read" || op.F == "txn":
			op.Value = damaged(random, op.Value)
		}
		b.Add(&op)
	}
	return b.History()
}

// damaged keeps a value's shape, so that checkers still take it.
func damaged(random *rand.Rand, v history.Value) history.Value {
	items := slices.Collect(v.Items())
	if n, isInt := v.Int(); isInt {
		return []history.Value{history.Int(n + 1000), history.Int(-n - 1), {}}[random.IntN(3)]
	}
	if len(items) == 0 {
		return v
	}
	i := random.IntN(len(items))
	mops, err := history.AppendMops(nil, v)
	switch {
	case err == nil && mops[i].F == history.MopRead:
		mops[i].Value = damaged(random, mops[i].Value)
		return history.Txn(mops...)
	case err == nil:
		return v
	case v.Kind() == history.KindMap:
		items[i|1] = damaged(random, items[i|1])
		return history.Map(items...)
	case len(items) == 2:
		return history.Vector(items[0], damaged(random, items[1]))
	}
	j := random.IntN(len(items))
	change := random.IntN(4)
	switch change {
	case 0:
		items = slices.Delete(items, min(i, j), max(i, j)+1)
	case 1:
		items[i], items[j] = items[j], items[i]
	case 2:
		items = slices.Insert(items, i, items[j])
	default:
		items[i] = history.Int(1_000_000)
	}
	return history.Vector(items...)
}

// damagedEvents drops, repeats and changes a few events.
func damagedEvents(t *testing.T, random *rand.Rand, events *history.Events) *history.Events {
	t.Helper()
	opposites := map[string]string{"commit": "abort", "abort": "commit", "yes": "no", "no": "yes", "committed": "aborted"}
	changed := new(history.Events)
	odds := 10 << random.IntN(6)
	for _, log := range events.Sites {
		for _, e := range log.Events {
			e.Seq = 0
			copies := 1
			switch random.IntN(odds) {
			case 0:
				copies = random.IntN(2) * 2
			case 1:
				if other, known := opposites[e.Value]; known {
					e.Value = other
				}
			case 2:
				e.Stamp += random.Int64N(100)
			case 3:
				if e.Type == history.EventRead {
					e.Data = damaged(random, e.Data)
				}
			}
			if e.Type == history.EventEnd {
				copies = 1
			}
			for range copies {
				require.NoError(t, changed.Add(&e))
			}
		}
	}
	return changed
}
