package lock_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/lock"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/lockop"
)

const ttl = 25 * time.Millisecond

// A call was acknowledged, and its client stays open to the end.
type call struct {
	client       int
	function     string
	token        int64
	began, ended time.Duration
}

// A server is what a correct one knows.
type server struct {
	token, written int64
	holder         int
	isHeld         bool
	expiry, now    time.Duration
}

// take runs a call at the earliest moment that allows it. A server may count a lease from the request, but from no earlier.
func (s server) take(c call) (_ server, can bool) {
	s.now = max(s.now, c.began)
	switch c.function {
	case "acquire":
		if s.isHeld {
			s.now = max(s.now, s.expiry)
		}
		can = c.token > s.token
		s = server{token: c.token, written: s.written, holder: c.client, isHeld: true, expiry: c.began + ttl, now: s.now}
	case "renew":
		can = s.holder == c.client
		s.expiry = c.began + ttl
	case "write":
		can = c.token >= s.written
		s.written = c.token
	default:
		can = true
		s.isHeld = s.isHeld && s.holder != c.client
	}
	return s, can && s.now <= c.ended
}

// explains tries every order of the calls.
func (s server) explains(calls []call) bool {
	for i, c := range calls {
		if next, can := s.take(c); can && next.explains(slices.Delete(slices.Clone(calls), i, i+1)) {
			return true
		}
	}
	return len(calls) == 0
}

// randomCalls gives each client one lease. No two moments are the same, even a lease apart.
func randomCalls(random *rand.Rand) (calls []call) {
	var ticks time.Duration
	later := func(after time.Duration, within int) time.Duration {
		ticks++
		return after.Truncate(time.Millisecond) + time.Duration(1+random.IntN(within))*time.Millisecond + ticks
	}
	for client := range 2 + random.IntN(2) {
		token := int64(2*client + 1 + random.IntN(3)*random.IntN(2)*random.IntN(3))
		now := time.Duration(client) * ttl * time.Duration(random.IntN(3)+1) / 2
		for _, function := range []string{"acquire", "renew", "write", "release"} {
			if function == "acquire" || random.IntN(2) == 0 {
				c := call{client: client, function: function, token: token, began: later(now, 12)}
				c.ended = later(c.began, 8)
				now = c.ended
				calls = append(calls, c)
			}
		}
	}
	return calls
}

func historyOf(calls []call) *history.History {
	var ops []history.Op
	for _, c := range calls {
		op := history.Op{Process: history.Int(int64(c.client)), F: c.function, Value: lockop.Lease{Token: c.token, HasToken: true, TTL: ttl}.Value()}
		add := func(outcome history.Type, at time.Duration) {
			op.Type = outcome
			op.Time = int64(at)
			ops = append(ops, op)
		}
		add(history.Invoke, c.began)
		add(history.OK, c.ended)
		if c.function == "acquire" {
			op.F = "write" // which shows that the client is still open
			add(history.Invoke, time.Hour)
			add(history.Fail, time.Hour)
		}
	}
	slices.SortStableFunc(ops, func(a, b history.Op) int { return cmp.Compare(a.Time, b.Time) })
	return history.New(ops...)
}

func TestTheCheckerAgreesWithTheOracle(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(5000) {
		calls := randomCalls(rand.New(rand.NewPCG(seed, 0)))
		result, err := lock.Checker{}.Check(t.Context(), checkers.Input{History: historyOf(calls)})
		require.NoError(t, err)
		require.Equal(t, server{}.explains(calls), result.Verdict == checkers.Valid, "seed %d: %v\n%+v", seed, result.AnomalyTypes, calls)
		for _, anomaly := range append(result.AnomalyTypes, string(result.Verdict)) {
			seen[anomaly]++
		}
	}
	require.Len(t, seen, 6, "both verdicts, and each anomaly that needs no waiting, should come up: %v", seen)
}
