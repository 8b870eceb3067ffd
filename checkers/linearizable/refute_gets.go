package linearizable

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/onecopy-harness/onecopy/history"
)

// writtenPieces has the strings of the puts and appends that have begun, during a sweep over a key's history.
type writtenPieces struct {
	// puts has, for each text, the put that can take effect last. The initial value has nil.
	puts    map[string]*operation
	appends map[string]bool
	// putLengths and appendLengths save a get from trying every piece at every offset.
	putLengths    map[int]bool
	appendLengths []int
}

// deadline is the position by which a put has taken effect, if it ever does.
func deadline(put *operation) int32 {
	switch {
	case put == nil:
		return beforeAll
	case put.call.Outcome == history.Info:
		return theEnd
	}
	return put.call.Complete
}

func (p *writtenPieces) add(op *operation, piece string) {
	switch {
	case op.from == extended && piece != "":
		p.appends[piece] = true
		if !slices.Contains(p.appendLengths, len(piece)) {
			p.appendLengths = append(p.appendLengths, len(piece))
		}
	case op.from == anything && deadline(op) > deadline(p.puts[piece]):
		p.puts[piece] = op
		p.putLengths[len(piece)] = true
	}
}

// A decomposition sums up the ways in which a value can be made of one put and some appends. It lets an append
// be used any number of times and in any order, so it covers every way that a linearization could have taken.
type decomposition struct {
	possible bool
	// base is the put that can take effect last among those that fit, and appends has every piece that fits, sorted.
	base    *operation
	appends []string
}

func (p *writtenPieces) decompose(value string) decomposition {
	d := decomposition{appends: append(make([]string, 0, 8), "")}
	// Working from the end keeps to the offsets from which appends make up the rest.
	finishes := make([]bool, len(value)+1)
	finishes[len(value)] = true
	for end := len(value); end >= 0; end-- {
		if !finishes[end] {
			continue
		}
		for _, length := range p.appendLengths {
			if length <= end && p.appends[value[end-length:end]] {
				finishes[end-length] = true
				d.appends = append(d.appends, value[end-length:end])
			}
		}
		if !p.putLengths[end] {
			continue
		}
		put, found := p.puts[value[:end]]
		d.possible = d.possible || found
		if deadline(put) > deadline(d.base) {
			d.base = put
		}
	}
	slices.Sort(d.appends)
	return d
}

// refuteGets finds a get whose value cannot be made of what had been written, or that misses a change.
//
// In a linearization, a get returns the last put before it, or the initial value, followed by every append
// since. All of those began before the get ended, so a value without a decomposition into such pieces is a
// violation.
func (o *object) refuteGets() *proof {
	pieces := o.texts.pieces
	stored := writtenPieces{
		puts:       map[string]*operation{pieces[0]: nil},
		appends:    map[string]bool{},
		putLengths: map[int]bool{len(pieces[0]): true},
	}
	waiting := slices.Concat(o.completed, o.indeterminate)
	slices.SortStableFunc(waiting, byInvocation)
	var changes []operation
	for _, op := range slices.SortedFunc(slices.Values(o.completed), byCompletion) {
		if op.changes() {
			changes = append(changes, op)
			continue
		}
		for len(waiting) > 0 && waiting[0].call.Invoke < op.call.Complete {
			stored.add(&waiting[0], pieces[waiting[0].to])
			waiting = waiting[1:]
		}
		d := stored.decompose(pieces[op.from])
		if !d.possible {
			return o.proveNoDecomposition(op)
		}
		if missed := d.missed(op, changes, pieces); missed != nil {
			return o.proveMissed(op, d.base, *missed)
		}
	}
	return nil
}

// missed returns an ok change that began after every put that fits the get's value had ended, ended before the
// get began, and is no part of that value.
//
// Every linearization has such a change between the get and the last put before it. A put cannot be there, and
// an append that is there must be one of the value's pieces.
func (d decomposition) missed(get operation, changes []operation, pieces []string) *operation {
	based := deadline(d.base)
	first := sort.Search(len(changes), func(i int) bool { return changes[i].call.Complete > based })
	last := sort.Search(len(changes), func(i int) bool { return changes[i].call.Complete > get.call.Invoke })
	// A value has room for only so many appends, so looking further back would seldom find more, and the bound
	// keeps the sweep linear. A violation that it hides is left to the searches.
	first = max(first, last-len(pieces[get.from])-64)
	for i := last - 1; i >= first; i-- {
		change := &changes[i]
		_, isPiece := slices.BinarySearch(d.appends, pieces[change.to])
		if change.call.Invoke > based && (change.from == anything || !isPiece) {
			return change
		}
	}
	return nil
}

// isPartOf reports whether a get can have seen a put or an append.
func (t *textTrie) isPartOf(change, get operation) bool {
	if change.from == extended {
		return strings.Contains(t.pieces[get.from], t.pieces[change.to])
	}
	return strings.HasPrefix(t.pieces[get.from], t.pieces[change.to])
}

func (o *object) proveNoDecomposition(get operation) *proof {
	p := o.newProof(get)
	p.reason = fmt.Sprintf("the puts and appends so far cannot make up %s", o.values[get.from].Brief())
	available := map[move]bool{}
	for _, op := range slices.Concat(o.completed, o.indeterminate) {
		available[op.move] = available[op.move] || op.call.Invoke < get.call.Complete
	}
	p.explainUnwritten(func(op operation) bool {
		return !available[op.move] && o.texts.pieces[op.to] != "" && o.texts.isPartOf(op, get)
	})
	return p
}

func (o *object) proveMissed(get operation, base *operation, missed operation) *proof {
	p := o.newProof(get)
	p.reason = fmt.Sprintf("the value %s does not show %s", o.values[get.from].Brief(), p.number(missed))
	if base == nil {
		p.say("%s ended before %s began.", p.cite(missed), p.number(get))
		p.say("No put could have set the start of the value that %s returned.", p.number(get))
		return p
	}
	p.say("%s is the last put that could have set the start of the value that %s returned.", p.cite(*base), p.number(get))
	p.say("%s began after %s ended, and ended before %s began.", p.cite(missed), p.number(*base), p.number(get))
	return p
}
