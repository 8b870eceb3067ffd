package lock

import (
	"cmp"
	"math"
	"time"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/lockop"
	"github.com/onecopy-harness/onecopy/internal/overdue"
)

type record struct {
	history *history.History
	locks   []*lock
	// lastAlive has the position up to which each client is known to have been open. Closing one may end its leases.
	lastAlive  map[int32]int
	lacksTimes bool
}

// A lock has its grants and its accepted writes in the order in which they began.
type lock struct {
	number  int64
	grants  []*grant
	byToken map[int64]*grant
	writes  []use
	// overdue is the position at which the run gave up waiting for the lock, or None.
	overdue int
}

// A use is a call with a token.
type use struct {
	history.Call
	token int64
}

// A grant is an acquire that succeeded, and what its holder went on to do.
type grant struct {
	use
	ttl     time.Duration
	isTimed bool
	// renewal is the latest acquire or renew that was acknowledged.
	renewal history.Call
	// released is where the first release that did not fail began, and lastUse where the last write or renew did.
	released, lastUse int
}

func (r *record) timeOf(position int) time.Duration {
	return time.Duration(r.history.At(position).Time)
}

// expiryOf counts from the request, since the server cannot have begun to count before that.
func (r *record) expiryOf(g *grant) time.Duration { return r.timeOf(g.renewal.Request()) + g.ttl }

func extract(h *history.History) (*record, error) {
	r := &record{history: h, lastAlive: map[int32]int{}}
	byNumber := map[int64]*lock{}
	for _, call := range h.Pairing().Calls {
		request := h.At(call.Request())
		if request.F != "acquire" && request.F != "renew" && request.F != "write" && request.F != "release" {
			return nil, h.Errorf(call.Request(), "the lock model has no operation %.40q; it has acquire, renew, write and release", request.F)
		}
		asked, err := r.decode(call.Request())
		if err != nil {
			return nil, err
		}
		l := byNumber[asked.Lock]
		if l == nil {
			l = &lock{number: asked.Lock, byToken: map[int64]*grant{}, overdue: history.None}
			byNumber[asked.Lock] = l
			r.locks = append(r.locks, l)
		}
		r.lastAlive[call.Client] = call.Position()
		if call.Outcome == history.Info {
			r.lastAlive[call.Client] = call.Request()
		}
		switch {
		case request.F == "acquire":
			err = r.addAcquire(l, call, asked)
		case !asked.HasToken:
			err = h.Errorf(call.Request(), "this %s has no token", request.F)
		default:
			l.addUse(request.F, use{call, asked.Token})
		}
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *record) decode(position int) (lockop.Lease, error) {
	op := r.history.At(position)
	lease, shape := lockop.Decode(op.Value)
	if shape != nil {
		return lease, r.history.Errorf(position, "this %s has the value %s, where the lock model needs %v", op.F, op.Value.Brief(), shape)
	}
	return lease, nil
}

func (r *record) addAcquire(l *lock, call history.Call, asked lockop.Lease) error {
	if call.Outcome != history.OK {
		return nil
	}
	answer := r.history.At(call.Position())
	lease, err := r.decode(call.Position())
	switch {
	case err != nil:
		return err
	case lease.Lock != asked.Lock:
		return r.history.Errorf(call.Position(), "this answer is for lock %d, but its invocation asked for lock %d", lease.Lock, asked.Lock)
	case !lease.HasToken && overdue.IsMarked(answer):
		l.overdue = call.Position()
	case lease.HasToken:
		g := &grant{use: use{call, lease.Token}, ttl: cmp.Or(lease.TTL, asked.TTL), renewal: call, released: math.MaxInt}
		g.isTimed = g.ttl > 0 && call.Invoke != history.None && call.Client != history.None && answer.Time != history.NoTime
		r.lacksTimes = r.lacksTimes || !g.isTimed
		l.grants = append(l.grants, g)
		l.byToken[lease.Token] = g
	}
	return nil
}

// addUse takes a write whose token no acquire returned, since a shrunk run may lack that.
func (l *lock) addUse(function string, u use) {
	if function == "write" && u.Outcome == history.OK {
		l.writes = append(l.writes, u)
	}
	g := l.byToken[u.token]
	switch {
	case g == nil:
	case function != "release":
		g.lastUse = u.Request()
		if function == "renew" && u.Outcome == history.OK && u.Invoke != history.None {
			g.renewal = u.Call
		}
	case u.Outcome != history.Fail:
		g.released = min(g.released, max(0, int(u.Invoke)))
	}
}
