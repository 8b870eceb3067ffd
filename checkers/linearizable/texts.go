package linearizable

import (
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/onecopy-harness/onecopy/history"
)

// A textID names what a key with appends holds.
//
// Appends only make a text longer. So if a text is not the start of any get's value, no get can succeed until a
// put replaces it, and it makes no difference which such text the key holds. They all share the ID unseenText,
// which merges most of the n! orders of n concurrent appends into one state.
type textID int32

const (
	emptyText  textID = 0
	unseenText textID = -1
)

// A prefix is the first length bytes that texts.got[first:last] share.
type prefix struct{ first, last, length int }

type text struct {
	prefix
	// seenUntil is the last completion of a get that starts with the text.
	seenUntil int32
	// infoAppends caches the result of infoAppendsAfter, once listed is set.
	infoAppends []int32
	listed      bool
}

type extension struct {
	text  textID
	piece int32
}

// A textTrie is a trie of the values that gets returned, built as far as searches walk it.
type textTrie struct {
	// pieces has the string of each numbered value.
	pieces   []string
	got      []string
	gotUntil map[string]int32
	all      []text
	ids      map[prefix]textID
	next     map[extension]textID
	// infoPuts are the kinds of info puts whose value starts that of some get. No get can have seen any other.
	infoPuts []int32
}

func newTextTrie(o *object) *textTrie {
	t := &textTrie{gotUntil: map[string]int32{}, ids: map[prefix]textID{}, next: map[extension]textID{}}
	for _, v := range o.values {
		piece, _ := v.Text()
		t.pieces = append(t.pieces, piece)
	}
	for _, op := range o.completed {
		if op.needsValue() {
			t.gotUntil[t.pieces[op.from]] = max(t.gotUntil[t.pieces[op.from]], op.call.Complete)
		}
	}
	t.got = slices.Sorted(maps.Keys(t.gotUntil))
	t.intern(prefix{last: len(t.got)})
	for kind, m := range o.infoPool.kinds {
		if m.from == anything && t.extend(emptyText, m.to) != unseenText {
			t.infoPuts = append(t.infoPuts, int32(kind))
		}
	}
	return t
}

func (t *textTrie) intern(p prefix) textID {
	id, known := t.ids[p]
	if known {
		return id
	}
	added := text{prefix: p}
	for _, got := range t.got[p.first:p.last] {
		added.seenUntil = max(added.seenUntil, t.gotUntil[got])
	}
	id = textID(len(t.all))
	t.ids[p] = id
	t.all = append(t.all, added)
	return id
}

// narrow returns the prefix that is longer by a piece. Its range is empty if no get has it.
func (t *textTrie) narrow(p prefix, piece string) prefix {
	got := t.got[p.first:p.last]
	first := sort.Search(len(got), func(i int) bool { return got[i][p.length:] >= piece })
	count := sort.Search(len(got)-first, func(i int) bool { return !strings.HasPrefix(got[first+i][p.length:], piece) })
	return prefix{p.first + first, p.first + first + count, p.length + len(piece)}
}

func (t *textTrie) extend(id textID, piece int32) textID {
	if id == unseenText {
		return unseenText
	}
	next, known := t.next[extension{id, piece}]
	if known {
		return next
	}
	next = unseenText
	if p := t.narrow(t.all[id].prefix, t.pieces[piece]); p.first < p.last {
		next = t.intern(p)
	}
	t.next[extension{id, piece}] = next
	return next
}

// forgetIfUnseen returns unseenText if every get that starts with a text had completed before a position. The
// callers pass the invocation of the operation that they are linearizing, which real time puts after all those
// gets.
func (t *textTrie) forgetIfUnseen(id textID, position int32) textID {
	if id == unseenText || t.all[id].seenUntil < position {
		return unseenText
	}
	return id
}

// infoAppendsAfter returns the kinds of info appends that extend a text to the start of some get's value. Any
// other append changes nothing, or leaves a text that no get can see, so a linearization can do without it.
func (t *textTrie) infoAppendsAfter(id textID, s *infoPool) []int32 {
	if id == unseenText {
		return nil
	}
	at := &t.all[id]
	if at.listed {
		return at.infoAppends
	}
	at.listed = true
	for kind, m := range s.kinds {
		if m.from != extended || t.pieces[m.to] == "" {
			continue
		}
		if p := t.narrow(at.prefix, t.pieces[m.to]); p.first < p.last {
			at.infoAppends = append(at.infoAppends, int32(kind))
		}
	}
	return at.infoAppends
}

func (t *textTrie) describe(id textID) string {
	if id == unseenText {
		return "a value that no get returns from here on"
	}
	p := t.all[id]
	if p.length == 0 {
		return `""`
	}
	return history.String(t.got[p.first][:p.length]).Brief()
}
