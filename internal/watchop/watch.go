package watchop

import (
	"errors"

	"github.com/onecopy-harness/onecopy/history"
)

var (
	errWatch = errors.New("a map whose from is a positive revision, or nil for the present, " +
		"and which may have keys as [lowest highest], only as puts or deletes, and origins as true")
	errWatching = errors.New("a map with the revision at which the watch was opened")
)

// A Watch is the request of watch.
type Watch struct {
	// From is 0 for the present.
	From int64
	Filter
	// Origins asks for each event's [Origin].
	Origins bool
}

// A Filter narrows a watch. The zero value lets every event through.
type Filter struct {
	// Lowest and Highest are the keys at its ends, if IsRange is set.
	IsRange           bool
	Lowest, Highest   int64
	NoPuts, NoDeletes bool
}

// Admits reports whether a watch with the filter wants a change.
func (f Filter) Admits(c Change) bool {
	if f.IsRange && (c.Key < f.Lowest || c.Key > f.Highest) {
		return false
	}
	if c.Deleted {
		return !f.NoDeletes
	}
	return !f.NoPuts
}

// IsSelective reports whether the watch asks for more than every client can do.
func (w Watch) IsSelective() bool { return w != Watch{From: w.From} }

// Value encodes the request.
func (w Watch) Value() history.Value { return history.Map(w.fields()...) }

func (w Watch) fields() []history.Value {
	fields := []history.Value{history.Keyword("from"), orNil(w.From)}
	if w.IsRange {
		fields = append(fields, history.Keyword("keys"), history.Vector(history.Int(w.Lowest), history.Int(w.Highest)))
	}
	if w.NoPuts {
		fields = append(fields, history.Keyword("only"), history.Keyword("deletes"))
	}
	if w.NoDeletes {
		fields = append(fields, history.Keyword("only"), history.Keyword("puts"))
	}
	if w.Origins {
		fields = append(fields, history.Keyword("origins"), history.Bool(true))
	}
	return fields
}

// A Watching is the answer to watch.
type Watching struct {
	Revision int64
	// Selective is the client's word that it takes filters, origins and reads of the past.
	Selective bool
}

// Answer encodes the answer, which repeats the request.
func (w Watch) Answer(answer Watching) history.Value {
	fields := append(w.fields(), history.Keyword("revision"), history.Int(answer.Revision))
	if answer.Selective {
		fields = append(fields, history.Keyword("selective"), history.Bool(true))
	}
	return history.Map(fields...)
}

// DecodeWatch decodes the request of watch.
func DecodeWatch(v history.Value) (Watch, error) {
	from, isRevision := optionalRevision(v.Field("from"))
	filter, isFilter := decodeFilter(v.Field("keys"), v.Field("only"))
	origins := v.Field("origins")
	isFlag := origins.IsNil() || origins.Kind() == history.KindBool
	if v.Kind() != history.KindMap || !isRevision || !isFilter || !isFlag {
		return Watch{}, errWatch
	}
	return Watch{From: from, Filter: filter, Origins: origins.IsTrue()}, nil
}

func decodeFilter(keys, only history.Value) (Filter, bool) {
	kind, _ := only.Text()
	first, last, _ := keys.Pair()
	lowest, hasLowest := first.Int()
	highest, hasHighest := last.Int()
	f := Filter{IsRange: !keys.IsNil(), Lowest: lowest, Highest: highest, NoPuts: kind == "deletes", NoDeletes: kind == "puts"}
	keysFit := !f.IsRange || hasLowest && hasHighest && lowest <= highest
	return f, keysFit && (only.IsNil() || f.NoPuts || f.NoDeletes)
}

// DecodeWatching decodes the answer to watch.
func DecodeWatching(v history.Value) (Watching, error) {
	revision, ok := asRevision(v.Field("revision"))
	if !ok {
		return Watching{}, errWatching
	}
	return Watching{Revision: revision, Selective: v.Field("selective").IsTrue()}, nil
}
