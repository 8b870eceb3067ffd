package certificate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/memory"
)

type demands struct{ snapshots, sessions, realTime, phantoms bool }

var levels = map[string]demands{
	"repeatable-read":                   {phantoms: true},
	"serializable":                      {},
	"strong-session-serializable":       {sessions: true},
	"strict-serializable":               {sessions: true, realTime: true},
	"snapshot-isolation":                {snapshots: true},
	"strong-session-snapshot-isolation": {snapshots: true, sessions: true},
	"strong-snapshot-isolation":         {snapshots: true, sessions: true, realTime: true},
}

// Verify returns nil only if the certificate proves that h meets its level.
func (c *Certificate) Verify(h *history.History) error {
	level, known := levels[c.Level]
	switch {
	case !known:
		return fmt.Errorf("no certificate can prove the level %q", c.Level)
	case level.snapshots && len(c.Snapshots) != len(c.Order):
		return errors.New("each transaction needs a snapshot")
	case !level.snapshots && len(c.Snapshots) != 0:
		return errors.New("a serial order has no snapshots")
	}
	// turn[p] is the place in the order, from 1, of the transaction at position p.
	turn := memory.Zeros[int32](h.Len())
	for i, position := range c.Order {
		if position < 0 || int(position) >= h.Len() || turn[position] != 0 {
			return fmt.Errorf("position %d is repeated, or is not in the history", position)
		}
		turn[position] = int32(i + 1)
	}
	// stated[i] is the position of the line that holds Order[i]'s micro-operations.
	stated := memory.Zeros[int32](len(c.Order))
	listed := 0
	for _, call := range h.Pairing().Calls {
		switch place := turn[call.Position()]; {
		case place == 0 && call.Outcome == history.OK:
			return fmt.Errorf("the order leaves out the ok transaction at position %d", call.Position())
		case place != 0 && call.Outcome == history.Fail:
			return fmt.Errorf("the order has the failed transaction at position %d", call.Position())
		case place != 0 && call.Outcome == history.OK:
			stated[place-1] = call.Complete
			listed++
		case place != 0:
			stated[place-1] = int32(call.Request())
			listed++
		}
	}
	if listed != len(c.Order) {
		return errors.New("the order has a position that is not a transaction's")
	}
	// Whether a read or a write replays depends only on its own key and on the order, so two cores each replay
	// half of the keys.
	var orderErr error
	var halves [2]failure
	var replaying sync.WaitGroup
	replaying.Go(func() { orderErr = c.keepsClientOrder(h, level, turn) })
	seed := maphash.MakeSeed()
	for half := range uint64(2) {
		isOurs := func(key history.Value) bool { return maphash.Comparable(seed, key)%2 == half }
		replaying.Go(func() { halves[half] = c.replay(h, stated, isOurs) })
	}
	replaying.Wait()
	replayErr := slices.MinFunc(halves[:], func(a, b failure) int { return cmp.Compare(a.step, b.step) }).err
	if errors.Is(replayErr, errHasRows) {
		replayErr = c.replayRows(h, stated, level.phantoms)
	}
	return errors.Join(orderErr, replayErr)
}

// sees returns how many transactions the i-th sees.
func (c *Certificate) sees(i int32) int32 {
	if len(c.Snapshots) == 0 {
		return i
	}
	return c.Snapshots[i]
}

// keepsClientOrder checks that each transaction sees those that were ok before it began. It sees a prefix of
// the order, so it is enough to check the one of them that comes last there.
func (c *Certificate) keepsClientOrder(h *history.History, level demands, turn []int32) error {
	pairing := h.Pairing()
	okClient := memory.Zeros[int32](h.Len()) // two more than the client of the ok at each position
	for _, call := range pairing.Calls {
		if call.Outcome == history.OK {
			okClient[call.Complete] = call.Client + 2
		}
	}
	var latest int32
	latestOf := make([]int32, pairing.Clients+2)
	position := 0
	for _, call := range pairing.Calls {
		for ; position < call.Request(); position++ {
			if client := okClient[position]; client != 0 {
				latest = max(latest, turn[position])
				latestOf[client] = max(latestOf[client], turn[position])
			}
		}
		if place := turn[call.Position()]; place != 0 {
			if level.realTime && call.Invoke != history.None && c.sees(place-1) < latest {
				return fmt.Errorf("the transaction at position %d misses one that finished before it began", call.Position())
			}
			if level.sessions && call.Client != history.None && c.sees(place-1) < latestOf[call.Client+2] {
				return fmt.Errorf("the transaction at position %d misses an earlier one of its process", call.Position())
			}
		}
	}
	return nil
}

// A key keeps every write to it, so that it can be read as of any snapshot.
type key struct {
	// values has their encodings, one after another.
	values []byte
	writes []write
	isList bool
}

// A write was made by the transaction at a place in the order, and ends at a place in its key's values.
type write struct{ writer, end int32 }

// A failure is the first micro-operation that does not replay. Without one, err is nil and step is past all.
type failure struct {
	step int
	err  error
}

func (c *Certificate) replay(h *history.History, stated []int32, isOurs func(key history.Value) bool) failure {
	store := map[history.Value]*key{}
	var mops []history.Mop
	var scratch []byte
	step := 0
	failf := func(format string, args ...any) failure { return failure{step, fmt.Errorf(format, args...)} }
	for i := range int32(len(stated)) {
		op := h.At(int(stated[i]))
		sees := c.sees(i)
		var err error
		mops, err = history.AppendMops(mops[:0], op.Value)
		if err != nil {
			return failure{step + 1, h.Errorf(int(stated[i]), "%v", err)}
		}
		if sees < 0 || sees > i {
			return failure{step + 1, fmt.Errorf("operation %d has a snapshot from after its commit", op.Index)}
		}
		for _, m := range mops {
			step++
			if m.F == history.MopInsert || m.F == history.MopScan {
				return failure{step, errHasRows}
			}
			if !isOurs(m.Key) {
				continue
			}
			k := store[m.Key]
			if k == nil {
				k = new(key)
				store[m.Key] = k
			}
			// Hide the writes that committed after the snapshot. A transaction that
			// has written the key has passed the test below, so has none to hide.
			visible := len(k.writes)
			for visible > 0 && k.writes[visible-1].writer >= sees && k.writes[visible-1].writer != i {
				visible--
			}
			switch {
			case m.F == history.MopRead:
				if op.Type == history.OK && !k.reads(visible, m.Value, &scratch) {
					return failf("operation %d read key %s as %s, which one copy would not return", op.Index, m.Key.Brief(), m.Value.Brief())
				}
			case m.F != history.MopAppend && m.F != history.MopWrite:
				return failure{step, h.Errorf(int(stated[i]), "unknown micro-operation %q", m.F)}
			case visible < len(k.writes):
				return failf("operation %d writes key %s, which another wrote after its snapshot", op.Index, m.Key.Brief())
			default:
				k.values, _ = m.Value.AppendBinary(k.values) // it cannot fail
				k.writes = append(k.writes, write{i, int32(len(k.values))})
				k.isList = m.F == history.MopAppend
			}
		}
	}
	return failure{step: math.MaxInt}
}

// reads reports whether the key, after its first n writes, has the given value.
func (k *key) reads(n int, value history.Value, scratch *[]byte) bool {
	if n == 0 {
		mayBeList := k.isList || len(k.writes) == 0
		return value.IsNil() || mayBeList && value == history.Vector()
	}
	want := k.values[:k.writes[n-1].end]
	got := (*scratch)[:0]
	if k.isList {
		for element := range value.Items() {
			got, _ = element.AppendBinary(got)
		}
	} else {
		got, _ = value.AppendBinary(got)
		if n > 1 {
			want = want[k.writes[n-2].end:]
		}
	}
	*scratch = got
	return bytes.Equal(got, want)
}
