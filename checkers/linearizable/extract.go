package linearizable

import "github.com/onecopy-harness/onecopy/history"

// extract sorts a history's operations into objects.
func (c Checker) extract(h *history.History) ([]*object, error) {
	l := newLayout(h, c.Model)
	var objects []*object
	byKey := map[history.Value]*object{}
	for _, call := range h.Pairing().Calls {
		if call.Outcome != history.OK && l.isRead(h.At(call.Request()).F) {
			continue // it says nothing, and may not even name its key
		}
		e, err := l.read(call)
		if err != nil && call.Outcome == history.Fail {
			continue // it did nothing, on whichever key
		}
		if err != nil {
			return nil, err
		}
		o := byKey[e.key]
		if o == nil {
			o = &object{history: h, key: e.key, keyed: l.field || l.pairs, numbers: map[history.Value]int32{}}
			o.number(c.initialValue())
			byKey[e.key] = o
			objects = append(objects, o)
		}
		m, ok := o.parse(c.Model, e)
		if !ok && call.Outcome == history.Fail && call.Invoke == history.None {
			continue // its value may be an error's text
		}
		if !ok {
			return nil, h.Errorf(e.position, "the %s model has no operation %.40q with the value %s", c.Model, e.f, e.value.Brief())
		}
		op := operation{move: m, call: call, shown: e.value}
		if l.pairs {
			op.shown = history.Vector(e.key, e.value)
		}
		o.add(op)
	}
	for _, o := range objects {
		if err := o.requireStrings(); err != nil {
			return nil, err
		}
	}
	return objects, refuseCollections(objects)
}

// refuseCollections refuses reads of sets or lists where only single values are written. That is a test of something else.
func refuseCollections(objects []*object) error {
	isCollection := func(v history.Value) bool { return v.Kind() == history.KindSet || v.Kind() == history.KindVector }
	var read *operation
	for _, o := range objects {
		if isCollection(o.values[0]) {
			return nil
		}
		for _, ops := range [][]operation{o.completed, o.indeterminate, o.ineffective} {
			for i, op := range ops {
				switch {
				case !isCollection(o.values[op.to]):
				case op.changes():
					return nil
				case read == nil:
					read = &ops[i]
				}
			}
		}
	}
	if read == nil {
		return nil
	}
	return objects[0].history.Errorf(read.call.Position(), "this read returns a collection in %s, but only single values are written, "+
		"so this is no register. If each write adds to a set, call it add, and use --model set", read.shown.Brief())
}

func (c Checker) initialValue() history.Value {
	switch c.Model {
	case Mutex:
		return history.Keyword("free")
	case KV:
		return orEmpty(c.InitialValue)
	default:
		return c.InitialValue
	}
}

func orEmpty(v history.Value) history.Value {
	if v.IsNil() {
		return history.String("")
	}
	return v
}

func (o *object) parse(model Model, e entry) (m move, ok bool) {
	if model == KV {
		e.value = orEmpty(e.value)
	}
	switch {
	case model == Mutex && e.f == "acquire":
		return move{0, o.number(history.Keyword("held"))}, true
	case model == Mutex && e.f == "release":
		return move{o.number(history.Keyword("held")), 0}, true
	case model == CASRegister && e.f == "read", model == KV && e.f == "get":
		return move{o.number(e.value), o.number(e.value)}, true
	case model == CASRegister && e.f == "write", model == KV && e.f == "put":
		return move{anything, o.number(e.value)}, true
	case model == CASRegister && e.f == "cas":
		old, replacement, paired := e.value.Pair()
		return move{o.number(old), o.number(replacement)}, paired
	case model == KV && e.f == "append":
		o.appends = true
		return move{extended, o.number(e.value)}, true
	}
	return m, false
}

// requireStrings refuses a key that has both appends and values that are not text.
func (o *object) requireStrings() error {
	if !o.appends {
		return nil
	}
	for _, ops := range [][]operation{o.completed, o.indeterminate} {
		for _, op := range ops {
			if _, isText := o.values[op.to].Text(); !isText {
				return o.history.Errorf(op.call.Position(),
					"a key with appends holds strings, but this operation has the value %s", o.values[op.to].Brief())
			}
		}
	}
	if _, isText := o.values[0].Text(); !isText {
		return &history.InputError{
			File:  o.history.Name,
			Cause: "a key with appends holds strings, but the initial value is " + o.values[0].Brief(),
		}
	}
	return nil
}
