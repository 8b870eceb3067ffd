package isolation

import (
	"fmt"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/internal/witness"
	"github.com/onecopy-harness/onecopy/history"
	"github.com/onecopy-harness/onecopy/internal/words"
)

// name calls a transaction by the index of its completion.
func (a *analysis) name(t int32) string {
	return fmt.Sprintf("T%d", a.history.At(a.txns[t].Position()).Index)
}

func (a *analysis) names(txns []int32) string {
	names := make([]string, len(txns))
	for i, t := range txns {
		names[i] = a.name(t)
	}
	return words.Some(names)
}

func (a *analysis) nameOf(m int32) string { return a.name(a.mops[m].txn) }

func (a *analysis) keyOf(m int32) string { return a.keys.values[a.mops[m].key].Brief() }

// keyOfStep takes a table's key from the insert, since a scan has many.
func (a *analysis) keyOfStep(s step) string {
	switch {
	case a.table == nil:
		return a.keyOf(s.fromMop)
	case s.kind&wr != 0:
		return a.insertedKey(s.fromMop).String()
	}
	return a.insertedKey(s.toMop).String()
}

func (a *analysis) valueOf(m int32) string {
	switch access := &a.mops[m]; {
	case a.isList && !access.is(isWrite) && a.lists[access.value].IsNil():
		return "[]"
	case a.isList && !access.is(isWrite):
		return a.lists[access.value].Brief()
	case access.value == none:
		return "nil"
	default:
		return a.values.values[access.value].Brief()
	}
}

// tell returns a micro-operation as a clause: "T3 appended 1 to key :x".
func (a *analysis) tell(m int32) string {
	switch {
	case a.table != nil:
		return a.tellRead(m) // no sentence starts from an insert
	case !a.mops[m].is(isWrite):
		return fmt.Sprintf("%s read key %s as %s", a.nameOf(m), a.keyOf(m), a.valueOf(m))
	case a.isList:
		return fmt.Sprintf("%s appended %s to key %s", a.nameOf(m), a.valueOf(m), a.keyOf(m))
	}
	return fmt.Sprintf("%s wrote %s to key %s", a.nameOf(m), a.valueOf(m), a.keyOf(m))
}

// tellAround is tell for a read in which some elements must show, however long it is.
func (a *analysis) tellAround(read int32, elements ...history.Value) string {
	if !a.isList || a.lists[a.mops[read].value].IsNil() {
		return a.tell(read)
	}
	return fmt.Sprintf("%s read key %s as %s", a.nameOf(read), a.keyOf(read), witness.Around(a.lists[a.mops[read].value], elements...))
}

// tellWith is tell for a read, of which the sentence goes on to say whether it has a write.
func (a *analysis) tellWith(read, write int32) string {
	if a.table != nil {
		return a.tellRead(read, a.insertedKey(write))
	}
	return a.tellAround(read, a.written(write))
}

// noun returns a write as a noun: "append of 1".
func (a *analysis) noun(write int32) string {
	if a.table != nil {
		return "insert of row " + a.insertedKey(write).String()
	}
	if a.isList {
		return "append of " + a.valueOf(write)
	}
	return "write of " + a.valueOf(write)
}

var classMeanings = [...]string{
	"their writes are ordered in a circle",
	"information flows among them in a circle",
	"one of them missed a write that must have come before it",
	"they each missed writes in a way that no snapshots explain",
	"they each missed another's write, as in write skew",
}

func (s shape) meaning() string {
	if s.isG2() {
		return "they each missed another's insert, which to a scan is a phantom"
	}
	return classMeanings[s.class]
}

func (c cycle) txns() []int32 {
	txns := make([]int32, len(c))
	for i, s := range c {
		txns[i] = s.from
	}
	return txns
}

func (a *analysis) cycleAnomaly(c cycle, reason func(step) string, p *proof) checkers.Anomaly {
	return checkers.Anomaly{
		Summary: fmt.Sprintf("%s cannot be put in any order: %s.", a.names(c.txns()), c.shape().meaning()),
		Steps:   a.sentences(c, "", reason),
		Ops:     p.ops(),
		Cycle:   a.edges(c),
	}
}

func (a *analysis) sentences(c cycle, indent string, reason func(step) string) []string {
	sentences := make([]string, len(c))
	for i, s := range c {
		sentences[i] = fmt.Sprintf("%s%s comes before %s, because %s.", indent, a.name(s.from), a.name(s.to), reason(s))
	}
	return sentences
}

func (a *analysis) reason(s step) string {
	if s.kind == session {
		process := a.history.At(a.txns[s.from].Position()).Process
		return fmt.Sprintf("process %s finished %s and then began %s", process.Brief(), a.name(s.from), a.name(s.to))
	}
	if s.kind == realtime {
		return fmt.Sprintf("%s finished before %s began", a.name(s.from), a.name(s.to))
	}
	from := a.name(s.from)
	to := a.name(s.to)
	switch {
	case s.kind&wr != 0:
		return fmt.Sprintf("%s, and so saw %s's %s", a.tellWith(s.toMop, s.fromMop), from, a.noun(s.fromMop))
	case a.knowsWriteOrder() && s.kind&rw != 0:
		return fmt.Sprintf("%s, without %s's %s", a.tellWith(s.fromMop, s.toMop), to, a.noun(s.toMop))
	case a.isList && s.kind&implied != 0:
		return fmt.Sprintf("%s, without %s's %s, and then appended to that list", a.tellWith(s.fromMop, s.toMop), to, a.noun(s.toMop))
	case a.isList:
		return a.tellAppendOrder(s)
	}
	return fmt.Sprintf("%s, and %s's %s is a later version%s", a.tell(s.fromMop), to, a.noun(s.toMop), a.whyLater(s))
}

func (a *analysis) tellAppendOrder(s step) string {
	read := a.readThatOrders(s.fromMop, s.toMop)
	shown := fmt.Sprintf("%s, and %s", a.tell(s.fromMop), a.tellAround(read, a.written(s.fromMop), a.written(s.toMop)))
	if a.shows(read, s.toMop) {
		return fmt.Sprintf("%s, with %s's %s after %s", shown, a.name(s.to), a.noun(s.toMop), a.valueOf(s.fromMop))
	}
	return fmt.Sprintf("%s, without %s's %s, which must be later", shown, a.name(s.to), a.noun(s.toMop))
}

// whyLater says how the order of two register writes is known.
func (a *analysis) whyLater(s step) string {
	e := a.evidenceOf(s)
	updaters := make([]int32, len(e.updates))
	for i, write := range e.updates {
		updaters[i] = a.mops[write].txn
	}
	to := a.name(s.to)
	var start string
	switch {
	case e.earlierAccess == none && len(updaters) == 0 && a.mops[s.fromMop].link == initialState:
		return ""
	case e.earlierAccess == none && len(updaters) == 0:
		return fmt.Sprintf(" (%s read %s too, and overwrote that)", to, a.valueOf(s.fromMop))
	case e.earlierAccess == none:
		return fmt.Sprintf(" (%s read and overwrote the key, from nil up to %s, so no other write came before that)",
			a.names(updaters), a.valueOf(s.fromMop))
	case s.kind&realtime != 0:
		start = fmt.Sprintf("%s, which wrote %s, finished before %s began", a.nameOf(e.earlierAccess), a.valueOf(e.earlierAccess), to)
	default:
		start = fmt.Sprintf("earlier in %s's process, %s", to, a.tell(e.earlierAccess))
	}
	if len(updaters) == 0 {
		return " (" + start + ")"
	}
	return fmt.Sprintf(" (%s; %s read and overwrote the key from there up to %s, so no other write came between)",
		start, a.names(updaters), a.valueOf(s.fromMop))
}

func (a *analysis) edges(c cycle) []checkers.Edge {
	edges := make([]checkers.Edge, len(c))
	for i, s := range c {
		edge := checkers.Edge{
			From:    a.txns[s.from].Position(),
			To:      a.txns[s.to].Position(),
			FromMop: none,
			ToMop:   none,
		}
		switch {
		case s.kind&ww != 0:
			edge.Kind = "ww"
		case s.kind&wr != 0:
			edge.Kind = "wr"
		case s.kind&rw != 0:
			edge.Kind = "rw"
		case s.kind&session != 0:
			edge.Kind = "process"
		default:
			edge.Kind = "realtime"
		}
		if s.fromMop != none {
			edge.Key = a.keyOfStep(s)
			edge.FromMop = a.placeInTxn(s.fromMop)
			edge.ToMop = a.placeInTxn(s.toMop)
		}
		edges[i] = edge
	}
	return edges
}

// placeInTxn counts the reads of an info transaction too, which the analysis drops.
func (a *analysis) placeInTxn(m int32) int {
	t := a.mops[m].txn
	kept := int(m - a.firstMop[t])
	if a.txns[t].Outcome == history.OK {
		return kept
	}
	stated, _ := history.AppendMops(nil, a.history.At(statedAt(a.txns[t])).Value) // extract has checked it
	for i, statedMop := range stated {
		if statedMop.F != history.MopRead && statedMop.F != history.MopScan {
			kept--
			if kept < 0 {
				return i
			}
		}
	}
	return none
}
