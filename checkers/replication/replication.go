package replication

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/trace"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// Checker checks the lock, read, decide, apply and message events of all sites.
//
//   - Inv-1: a free object has the one-copy value. So every site locks an object
//     before a write to it commits, applies the same writes in the same order, and
//     reads only objects that are free, getting the result of those writes.
//   - Inv-3: transactions with a key in common are never active together at a site.
//   - Inv-6 and Inv-7: a site aborts or commits only as the coordinator does.
type Checker struct{}

// Name implements [checkers.Checker].
func (Checker) Name() string { return "replication" }

type check struct {
	*trace.Trace
	witness.Findings
	// writes lists each key's writes in the one-copy order, as far as any site has got.
	writes map[history.Value]*[]write
	// applies lists each transaction's apply events, at all sites.
	applies      [][]trace.Ref
	mops         []history.Mop
	locks, reads int
}

type write struct {
	history.Mop
	at trace.Ref
}

// An object is one site's copy of a key.
type object struct {
	value   history.Value
	applied int
	writes  *[]write
	// lock is the last lock event on it, and owed a commit whose write to it has not been applied.
	lock, owed trace.Ref
	// written is the last apply event on it.
	written trace.Ref
}

// Check implements [checkers.Checker].
func (Checker) Check(_ context.Context, in checkers.Input) (checkers.Result, error) {
	t, unknown := trace.Of(in.Events)
	if t == nil {
		return unknown, nil
	}
	c := check{Trace: t, writes: map[history.Value]*[]write{}, applies: make([][]trace.Ref, len(t.Txns))}
	for at, e := range t.All() {
		if e.Type == history.EventApply {
			c.applies[t.Subject(at)] = append(c.applies[t.Subject(at)], at)
		}
	}
	for site := range int32(len(t.Sites)) {
		if err := c.checkSite(site); err != nil {
			return checkers.Result{}, err
		}
	}
	for txn := range int32(len(t.Txns)) {
		c.checkStatus(txn)
	}
	result := c.Result(fmt.Sprintf("%s and %s on %s",
		words.Count(c.locks, "lock"), words.Count(c.reads, "read"), words.Count(len(c.writes), "key")))
	t.DoubtSilence(&result)
	if c.locks == 0 {
		result.Doubt("there are no lock events")
	}
	return result, nil
}

func (c *check) report(anomaly string, offending []trace.Ref, format string, args ...any) {
	c.reportWith(anomaly, offending, func() trace.Claim { return trace.Claimf(format, args...) })
}

func (c *check) reportWith(anomaly string, offending []trace.Ref, explain func() trace.Claim) {
	c.Add(anomaly, c.When(offending...), func() checkers.Anomaly {
		claim := explain()
		txn := c.Subject(offending[0])
		switch first := c.Event(offending[0]).Type; {
		case anomaly == "Inv-6" || anomaly == "Inv-7":
			c.Blame(&claim, offending...)
		case first == history.EventDecide:
			// Only an apply event says what the transaction wrote.
			claim.Grounds = append(claim.Grounds, c.writer(txn, claim.Cited))
		case first == history.EventLock:
			c.blameRestart(&claim, offending[0], offending[1])
		}
		return c.Tell(txn, claim, offending...)
	})
}

// blameRestart points at a lock that a crash may have made its site forget.
func (c *check) blameRestart(claim *trace.Claim, lock, ignored trace.Ref) {
	if restart := c.Restart(lock, ignored); restart.Exists() {
		claim.Summary += fmt.Sprintf(" %s had crashed and restarted since locking it for %s.", c.Name(lock.Site), c.Event(lock).Txn)
		claim.Grounds = append(claim.Grounds, restart)
	}
}

// writer returns an event in which a transaction wrote one of the keys.
func (c *check) writer(txn int32, keys []history.Value) trace.Ref {
	for _, at := range c.applies[txn] {
		mops, _ := c.Mops(nil, at, c.Event(at).Data) // checkSite refuses bad data
		if slices.ContainsFunc(mops, func(m history.Mop) bool { return slices.Contains(keys, m.Key) }) {
			return at
		}
	}
	return trace.Ref{Index: trace.None}
}

func (c *check) checkSite(site int32) (err error) {
	objects := make(map[history.Value]*object, len(c.writes))
	find := func(key history.Value) *object {
		o := objects[key]
		if o == nil {
			if c.writes[key] == nil {
				c.writes[key] = new([]write)
			}
			o = &object{
				writes:  c.writes[key],
				written: trace.Ref{Index: trace.None},
				lock:    trace.Ref{Index: trace.None},
				owed:    trace.Ref{Index: trace.None},
			}
			objects[key] = o
		}
		return o
	}
	for i := range c.Sites[site].Events {
		at := trace.Ref{Site: site, Index: int32(i)}
		switch e := c.Event(at); e.Type {
		case history.EventLock:
			for key := range e.Data.Items() {
				c.lock(at, key, find(key))
			}
			c.locks++
		case history.EventDecide:
			if err := c.decide(at, find); err != nil {
				return err
			}
		case history.EventRead, history.EventApply:
			c.mops, err = c.Mops(c.mops, at, e.Data)
			if err != nil {
				return err
			}
			for _, m := range c.mops {
				if e.Type == history.EventRead {
					c.read(at, m, find(m.Key))
				} else {
					c.apply(at, m, find(m.Key))
				}
			}
		default:
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(objects), history.Compare) {
		if owed := objects[key].owed; owed.Exists() && c.Sites[site].Ended() {
			c.report("Inv-1", []trace.Ref{owed, c.End(site)},
				"%s committed %s, but never applied its write to key %s.", c.Name(site), c.Event(owed).Txn, key)
		}
	}
	return nil
}

// decide makes a site that commits a transaction owe every write that any site applied for it.
func (c *check) decide(at trace.Ref, find func(key history.Value) *object) (err error) {
	txn := c.Subject(at)
	if decision, first := c.Decision(txn, at.Site); decision != history.Commit || first != at {
		return nil
	}
	events := c.Sites[at.Site].Events
	next := &events[min(int(at.Index)+1, len(events)-1)]
	for _, applied := range c.applies[txn] {
		e := c.Event(applied)
		if next.Type == e.Type && next.Txn == e.Txn && next.Data == e.Data {
			continue // the usual case, and there is no need to look at the keys
		}
		c.mops, err = c.Mops(c.mops, applied, e.Data)
		if err != nil {
			return err
		}
		for _, m := range c.mops {
			find(m.Key).owed = at
		}
	}
	return nil
}

// heldByAnother counts a lock as held until the site decides, across any crash.
func (c *check) heldByAnother(o *object, at trace.Ref) bool {
	if !o.lock.Exists() || c.Subject(o.lock) == c.Subject(at) {
		return false
	}
	decided := c.Parts(c.Subject(o.lock))[at.Site].Decide
	return decided == trace.None || decided > at.Index
}

func (c *check) lock(at trace.Ref, key history.Value, o *object) {
	if c.heldByAnother(o, at) {
		c.report("Inv-3", []trace.Ref{o.lock, at}, "%s locked key %s for %s while %s was still active on it.",
			c.Name(at.Site), key, c.Event(at).Txn, c.Event(o.lock).Txn)
	}
	// A lock that is taken again after a restart dates from the first time.
	if !o.lock.Exists() || c.Subject(o.lock) != c.Subject(at) {
		o.lock = at
	}
}

func (c *check) read(at trace.Ref, m history.Mop, o *object) {
	c.reads++
	switch {
	case c.heldByAnother(o, at):
		c.report("Inv-1", []trace.Ref{o.lock, at},
			"%s let %s read key %s while %s held it, locked and undecided.",
			c.Name(at.Site), c.Event(at).Txn, m.Key, c.Event(o.lock).Txn)
	case o.owed.Exists() && c.Subject(o.owed) != c.Subject(at):
		c.report("Inv-1", []trace.Ref{o.owed, at}, "%s read key %s after it had committed %s, but without having applied that write.",
			c.Name(at.Site), m.Key, c.Event(o.owed).Txn)
	case !trace.Same(m.Value, o.value):
		c.reportWith("Inv-1", []trace.Ref{at}, func() trace.Claim { return c.wrongRead(at, m, o) })
	}
}

func (c *check) wrongRead(at trace.Ref, m history.Mop, o *object) trace.Claim {
	site := c.Name(at.Site)
	difference, cited := witness.Difference(witness.Side{Name: "the read", Value: m.Value}, witness.Side{Name: "the replica", Value: o.value})
	claim := trace.Claimf("%s read the free key %s, and did not get what its own applied writes give: %s.", site, m.Key, difference)
	claim.Cited = append(cited, witness.Key(m.Key), m.Key)
	claim.Grounds = []trace.Ref{o.written}
	claim.Facts = []string{fmt.Sprintf("%s had applied %s to key %s, giving %s.",
		site, words.Count(o.applied, "write"), m.Key, witness.Around(o.value, cited...))}
	return claim
}

func (c *check) apply(at trace.Ref, m history.Mop, o *object) {
	txn := c.Subject(at)
	if begin := c.Txns[txn].Begin; begin.Exists() {
		decision, global := c.Decision(txn, begin.Site)
		if decision == history.Commit && (!o.lock.Exists() || c.Subject(o.lock) != txn || !c.Before(o.lock, global)) {
			c.report("Inv-1", []trace.Ref{at, global},
				"Key %s was free at %s when %s's write to it committed, so it was free with an old value.",
				m.Key, c.Name(at.Site), c.Txns[txn].ID)
		}
	}
	if o.applied == len(*o.writes) {
		*o.writes = append(*o.writes, write{m, at})
	} else if other := (*o.writes)[o.applied]; c.Subject(other.at) != txn || other.Mop != m {
		c.report("Inv-1", []trace.Ref{at, other.at}, "After %s to key %s, the next at %s is by %s, but at %s it is another, by %s.",
			words.Count(o.applied, "write"), m.Key, c.Name(at.Site), c.Txns[txn].ID, c.Name(other.at.Site), c.Event(other.at).Txn)
	}
	if o.owed.Exists() && c.Subject(o.owed) == txn {
		o.owed.Index = trace.None
	}
	o.value = trace.Apply(o.value, m)
	o.written = at
	o.applied++
}

func (c *check) checkStatus(txn int32) {
	id := c.Txns[txn].ID
	begin := c.Txns[txn].Begin
	if !begin.Exists() {
		return
	}
	global, decided := c.Decision(txn, begin.Site)
	for site := range int32(len(c.Sites)) {
		switch local, at := c.Decision(txn, site); {
		case site == begin.Site:
		case local == history.Abort && global == history.Commit:
			c.report("Inv-6", []trace.Ref{at, decided},
				"%s aborted %s, but its coordinator %s committed it.", c.Name(site), id, c.Name(begin.Site))
		case local == history.Commit && (global != history.Commit || !c.Before(decided, at)):
			c.report("Inv-7", []trace.Ref{at, decided},
				"%s committed %s without having heard that its coordinator %s had.", c.Name(site), id, c.Name(begin.Site))
		}
	}
}
