package workloads_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/workloads"
)

func generate(t *testing.T, w workloads.Workload, seed uint64, s workloads.Settings) []workloads.Op {
	t.Helper()
	s, err := s.WithDefaults()
	require.NoError(t, err)
	next := w.Generator(rand.New(rand.NewPCG(seed, 0)), s)
	ops := make([]workloads.Op, 4000)
	for i := range ops {
		ops[i] = next()
	}
	return ops
}

func mopsOf(t *testing.T, ops ...workloads.Op) (mops []history.Mop) {
	t.Helper()
	for _, op := range ops {
		var err error
		mops, err = history.AppendMops(mops, op.Value)
		require.NoError(t, err)
	}
	return mops
}

func TestTheSeedDecidesTheOperations(t *testing.T) {
	for _, w := range workloads.All() {
		ops := generate(t, w, 1, workloads.Settings{})
		require.Equal(t, ops, generate(t, w, 1, workloads.Settings{}), w.Name)
		if w.Name != workloads.UniqueIDs().Name { // which has only one operation
			require.NotEqual(t, ops, generate(t, w, 2, workloads.Settings{}), w.Name)
		}
	}
}

func TestNothingIsWrittenTwice(t *testing.T) {
	for _, w := range []workloads.Workload{workloads.ListAppend(), workloads.RWRegister(), workloads.LongFork(), workloads.Set(), workloads.Broadcast()} {
		ops := generate(t, w, 1, workloads.Settings{Keys: 3, WritesPerKey: 5})
		for n := range 100 {
			ops = append(ops, w.Probe(n))
		}
		written := map[history.Value]bool{}
		write := func(v history.Value) {
			require.False(t, written[v], "%s writes %s twice", w.Name, v)
			written[v] = true
		}
		for _, op := range ops {
			switch op.F {
			case "read":
			case "txn":
				for _, m := range mopsOf(t, op) {
					if m.F != history.MopRead {
						write(history.Vector(m.Key, m.Value))
					}
				}
			default:
				write(op.Value)
			}
		}
		require.Greater(t, len(written), 1000, w.Name)
	}
}

func TestKeysAndSkewSetEachKeysShare(t *testing.T) {
	for skew, shares := range map[float64][]float64{0: {0.25, 0.25, 0.25, 0.25}, 1: {0.48, 0.24, 0.16, 0.12}, 2: {0.8, 0.2}} {
		mops := mopsOf(t, generate(t, workloads.ListAppend(), 1, workloads.Settings{Keys: len(shares), Skew: skew, WritesPerKey: math.MaxInt32})...)
		found := make([]float64, len(shares))
		for _, m := range mops {
			key, _ := m.Key.Int()
			found[key] += 1 / float64(len(mops))
		}
		require.InDeltaSlice(t, shares, found, 0.03, "skew %v", skew)
	}
}

func TestAKeyGivesWayAfterItsWrites(t *testing.T) {
	writes := map[history.Value]int{}
	for _, m := range mopsOf(t, generate(t, workloads.RWRegister(), 1, workloads.Settings{Keys: 4, WritesPerKey: 7})...) {
		if m.F == history.MopWrite {
			writes[m.Key]++
		}
	}
	unfinished := 0
	for _, count := range writes {
		require.LessOrEqual(t, count, 7)
		if count < 7 {
			unfinished++
		}
	}
	require.LessOrEqual(t, unfinished, 4)
}

func TestTransactionsTakeEveryLengthUpToTheSetting(t *testing.T) {
	lengths := func(w workloads.Workload, most int) map[int]bool {
		seen := map[int]bool{}
		for _, op := range generate(t, w, 1, workloads.Settings{TxnLength: most}) {
			seen[op.Value.Len()] = true
		}
		return seen
	}
	require.Equal(t, map[int]bool{1: true}, lengths(workloads.ListAppend(), 1))
	require.Equal(t, map[int]bool{1: true, 2: true, 3: true}, lengths(workloads.RWRegister(), 3))
	require.Equal(t, map[int]bool{1: true, 6: true}, lengths(workloads.LongFork(), 6))
}

func TestTransfersAreBetweenTwoOpenAccounts(t *testing.T) {
	for keys, accounts := range map[int]int{1: 2, 5: 5} {
		bank := workloads.Bank()
		settings := workloads.Settings{Keys: keys}
		require.Len(t, maps.Collect(bank.Setup(settings)[0].Value.Entries()), accounts)
		for _, op := range generate(t, bank, 1, settings) {
			if op.F == "transfer" {
				from, _ := op.Value.Field("from").Int()
				to, _ := op.Value.Field("to").Int()
				require.True(t, from != to && min(from, to) >= 0 && max(from, to) < int64(accounts), op.Value)
			}
		}
	}
}

func TestFinalReadsCoverEveryKey(t *testing.T) {
	var keys, read []history.Value
	for key := range int64(120) {
		keys = append(keys, history.Int(key))
	}
	for _, m := range mopsOf(t, workloads.ListAppend().Final(keys)...) {
		require.Equal(t, history.MopRead, m.F)
		read = append(read, m.Key)
	}
	require.Equal(t, keys, read)
}

func TestEachRowIsInsertedOnceAndScannedOnceAtTheEnd(t *testing.T) {
	w := workloads.Range()
	var keys []history.Value
	for _, op := range append(generate(t, w, 1, workloads.Settings{}), w.Probe(0), w.Probe(1)) {
		keys = append(keys, w.Keys(op)...)
	}
	scans := map[history.Value]int{}
	for _, m := range mopsOf(t, w.Final(keys)...) {
		from, to, _ := m.Bounds()
		for key := from; key < to; key++ {
			scans[history.Int(key)]++
		}
	}
	require.Greater(t, len(keys), 1000)
	for _, key := range keys {
		require.Equal(t, 1, scans[key], key)
		delete(scans, key)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for want, s := range map[string]workloads.Settings{
		"number of keys": {Keys: -1}, "transaction length": {TxnLength: 1001}, "writes per key": {WritesPerKey: -1}, "skew": {Skew: math.NaN()},
	} {
		_, err := s.WithDefaults()
		require.ErrorContains(t, err, want)
	}
}
