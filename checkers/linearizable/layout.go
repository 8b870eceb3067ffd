package linearizable

import (
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// A layout is how a history says which object an operation acts on.
type layout struct {
	history *history.History
	model   Model
	// field is set if operations have a :key field, and pairs if their values are [key value].
	field, pairs bool
}

func newLayout(h *history.History, model Model) layout {
	l := layout{history: h, model: model}
	for _, call := range h.Pairing().Calls {
		if !keyField(h.At(call.Request())).IsNil() || !keyField(h.At(call.Position())).IsNil() {
			l.field = true
			break
		}
	}
	l.pairs = l.hasPairs()
	return l
}

// at returns an operation, with a cas of [key old new] in the usual form [key [old new]].
func (l layout) at(position int) history.Op {
	op := l.history.At(position)
	if op.F == "cas" && op.Value.Kind() == history.KindVector && op.Value.Len() == 3 {
		parts := slices.Collect(op.Value.Items())
		op.Value = history.Vector(parts[0], history.Vector(parts[1:]...))
	}
	return op
}

func keyField(op history.Op) history.Value { return op.Extra.Field("key") }

func isPair(v history.Value) bool {
	_, _, ok := v.Pair()
	return ok
}

func (l layout) isRead(f string) bool {
	return l.model == CASRegister && f == "read" || l.model == KV && f == "get"
}

// hasPairs tells [key value] from a plain cas's [old new], and from a register that holds pairs. A read
// that is invoked with [key nil] settles it. Otherwise every change must be a pair, and each cas hold another.
func (l layout) hasPairs() bool {
	allPairs := true
	bareReads := false
	keyedChange := false
	for _, call := range l.history.Pairing().Calls {
		op := l.at(call.Request())
		first, second, paired := op.Value.Pair()
		invoked := call.Invoke != history.None
		switch {
		case l.isRead(op.F) && invoked && paired && second.IsNil():
			return true
		case !invoked && call.Outcome != history.OK && !paired: // its value may be an error's text
		case l.isRead(op.F) && invoked && !paired:
			bareReads = true
		case !paired || op.F == "cas" && !isPair(second):
			allPairs = false
		case op.F == "cas" && !first.IsNil() && !isPair(first):
			keyedChange = true // a register of pairs would be compared with a pair
		case l.model == KV && (!l.field || first == keyField(op)):
			keyedChange = true
		}
	}
	return allPairs && (keyedChange || !bareReads)
}

// An entry is what the lines of one call say together.
type entry struct {
	f          string
	key, value history.Value
	// position is the line that the value came from.
	position int
}

// read takes an ok operation's value from its ok line, as Knossos does, and any other's from its request.
func (l layout) read(call history.Call) (entry, error) {
	request := l.at(call.Request())
	e := entry{f: request.F, value: request.Value, position: call.Request()}
	if l.pairs {
		if err := l.splitRequest(call, &e); err != nil {
			return e, err
		}
	}
	if l.isRead(e.f) && e.value == history.Vector(history.Value{}, history.Value{}) {
		return e, l.history.Errorf(e.position, "this read asks for [version value], which needs the model %s", VersionedRegister)
	}
	if call.Outcome == history.OK && call.Invoke != history.None {
		if err := l.takeReply(int(call.Complete), &e); err != nil {
			return e, err
		}
	}
	if call.Outcome == history.Info && e.value.IsNil() {
		l.takeChoice(call, &e)
	}
	if l.field {
		return e, l.takeField(call, &e)
	}
	return e, nil
}

func (l layout) splitRequest(call history.Call, e *entry) error {
	key, value, paired := e.value.Pair()
	replyKey, _, replyPaired := l.at(call.Position()).Value.Pair()
	switch {
	case paired:
		e.key = key
		e.value = value
	case l.isRead(e.f) && replyPaired:
		e.key = replyKey
	case l.isRead(e.f) && l.model == KV && !e.value.IsNil():
		e.key = e.value
	default:
		return l.history.Errorf(e.position, "the other operations have values [key value], but this one has %s", e.value.Brief())
	}
	return nil
}

func (l layout) takeReply(position int, e *entry) error {
	reply := l.at(position).Value
	key, value, paired := reply.Pair()
	// The reply to a cas may repeat [old new] without the key.
	withoutKey := !l.isRead(e.f) && reply == e.value
	if l.pairs && paired && !withoutKey {
		if key != e.key {
			return l.history.Errorf(position, "this operation was invoked on key %s, but ends on key %s", e.key.Brief(), key.Brief())
		}
		reply = value
	}
	isConditional := e.f == "cas" || l.model == Mutex
	switch {
	case isConditional && reply == history.Bool(false) && reply != e.value:
		return l.history.Errorf(position, "this %s is ok, but its value is false: if it had no effect, its type must be fail", e.f)
	case l.isRead(e.f):
	case reply.IsNil(), l.model == Mutex, e.f == "cas" && !isPair(reply), l.model == KV && reply == history.String(""):
		return nil // a bare acknowledgement
	}
	e.value = reply
	e.position = position
	return nil
}

// takeChoice is for a client that picks what to write after it is invoked, so that only its info line has the value.
// Only a number or a cas's pair is taken, since anything else may be an error, such as :timed-out.
func (l layout) takeChoice(call history.Call, e *entry) {
	value := l.at(call.Position()).Value
	if l.pairs {
		key, rest, paired := value.Pair()
		if !paired || key != e.key {
			return
		}
		value = rest
	}
	if e.f == "cas" && isPair(value) || e.f != "cas" && value.Kind() == history.KindInt {
		e.value = value
		e.position = call.Position()
	}
}

func (l layout) takeField(call history.Call, e *entry) error {
	key := keyField(l.at(call.Request()))
	last := keyField(l.at(call.Position()))
	if key.IsNil() {
		key = last
	}
	switch {
	case key.IsNil() && l.pairs:
		return nil
	case key.IsNil():
		return l.history.Errorf(call.Request(), "other operations have a :key field, but this one has none")
	case !last.IsNil() && last != key:
		return l.history.Errorf(call.Position(), "this operation was invoked on key %s, but ends on key %s", key.Brief(), last.Brief())
	case l.pairs && e.key != key:
		return l.history.Errorf(call.Request(),
			"this operation has the :key %s, but its value [key value] names the key %s", key.Brief(), e.key.Brief())
	}
	e.key = key
	return nil
}
