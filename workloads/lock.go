package workloads

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/onecopy-harness/onecopy/checkers/lock"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/lockop"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

// A LockClient runs [Lock]. It may renew its leases by itself, and closing it may end them.
type LockClient interface {
	// Acquire tries once to take a lock. It returns a fencing token, and the length of the lease if that is not what was asked for.
	Acquire(ctx context.Context, lock int64, ttl time.Duration) (token int64, granted time.Duration, acquired bool, err error)
	// Renew returns nil only if the lease now lasts for its whole length again.
	Renew(ctx context.Context, lock, token int64) error
	// FencedWrite writes to what the lock guards. It must [Fail] if that has accepted a higher token, and the client must not check the lease first.
	FencedWrite(ctx context.Context, lock, token int64) error
	// Release returns nil once the client no longer holds the lock with that token, even if it had lost it before.
	Release(ctx context.Context, lock, token int64) error
}

// leaseLength is shorter than most faults, so that a holder which is paused or cut off outlives its lease.
const leaseLength = time.Second

// Lock takes locks on leases. Each holder makes a few fenced writes, renews at times, and releases the lock.
func Lock() Workload {
	return withSessions(Workload{
		Name:     "lock",
		About:    "locks with leases, and writes with fencing tokens",
		Bind:     bind(invokeLock),
		Checkers: always(lock.Checker{}),
		ReadOnly: []string{"renew"}, // which a server may answer from memory
		Answer:   answerLock,
		Probe:    func(n int) Op { return acquire(integer(probeKey(n))) },
	}, newLockSessions)
}

func invokeLock(ctx context.Context, client LockClient, op Op) (history.Value, error) {
	lease, err := lockop.Decode(op.Value)
	if err != nil {
		return op.Value, Failf("a lease needs %w", err)
	}
	switch op.F {
	case "renew":
		return op.Value, client.Renew(ctx, lease.Lock, lease.Token)
	case "write":
		return op.Value, client.FencedWrite(ctx, lease.Lock, lease.Token)
	case "release":
		return op.Value, client.Release(ctx, lease.Lock, lease.Token)
	}
	lease.Token, lease.TTL, lease.HasToken, err = client.Acquire(ctx, lease.Lock, lease.TTL)
	return lease.Value(), err
}

func answerLock(op Op, answer history.Value) (history.Value, error) {
	if op.F != "acquire" {
		return op.Value, nil
	}
	asked, _ := lockop.Decode(op.Value) // the checker refuses a malformed request
	lease, err := lockop.Decode(answer)
	if err != nil || lease.Lock != asked.Lock {
		return answer, misfit(answer, "a map with the lock that was asked for, and an integer token if the client got it")
	}
	lease.TTL = cmp.Or(lease.TTL, asked.TTL)
	return lease.Value(), nil
}

// lockState is what the sessions of one run share.
type lockState struct {
	random *rand.Rand
	keys   *keyspace
	// doubtful has the locks that may have a holder. Each must come free at the end.
	doubtful []int64
	freed    int64
}

type lockSession struct {
	*lockState
	// held has no token unless it believes that it holds a lock, and mustRelease is set once it has been told that it does not.
	held                   lockop.Lease
	mustRelease, isClosing bool
}

func newLockSessions(random *rand.Rand, s Settings) func(client int) Session {
	shared := &lockState{random: random, keys: newKeyspace(random, s)}
	return func(int) Session { return &lockSession{lockState: shared} }
}

func acquire(lock int64) Op { return Op{"acquire", lockop.Lease{Lock: lock, TTL: leaseLength}.Value()} }

func (s *lockSession) Next() Op {
	if !s.held.HasToken {
		return acquire(int64(s.keys.pickSlot()))
	}
	function := []string{"write", "write", "write", "write", "renew", "renew", "release"}[s.random.IntN(7)]
	if s.mustRelease {
		function = "release"
	}
	return Op{function, s.held.Value()}
}

func (s *lockSession) Observe(op Op, outcome history.Type, answer history.Value) {
	asked, _ := lockop.Decode(op.Value)
	lease, _ := lockop.Decode(answer)
	if !s.isClosing && !slices.Contains(s.doubtful, asked.Lock) {
		s.doubtful = append(s.doubtful, asked.Lock)
	}
	switch {
	case outcome == history.Info || op.F == "release" && outcome == history.OK:
		s.held = lockop.Lease{}
	case outcome == history.Fail:
		s.mustRelease = true
	case op.F == "acquire":
		s.held = lockop.Lease{Lock: lease.Lock, Token: lease.Token, HasToken: lease.HasToken}
		s.mustRelease = false
		if s.isClosing && lease.HasToken {
			s.doubtful = slices.DeleteFunc(s.doubtful, func(lock int64) bool { return lock == lease.Lock })
			s.freed++
		}
	}
}

// Owed implements [overdue.Creditor]. Every holder's client has been closed with no release, so each lease must run out.
func (s *lockSession) Owed() (overdue.Debt, bool) {
	s.isClosing = true
	debt := overdue.Debt{IsShared: true, Reached: s.freed}
	if len(s.doubtful) == 0 {
		return debt, false
	}
	debt.Collect = overdue.Request(acquire(s.doubtful[s.random.IntN(len(s.doubtful))]))
	return debt, true
}
