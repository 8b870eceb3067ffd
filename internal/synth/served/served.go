// Package served makes a history for each model of onecopy, from a small correct server and concurrent clients, and can damage it.
package served

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// A Damage is a change to a history that no correct checker can pass.
type Damage string

// The first two strike the calls that end a history. The others strike the reply to every call that observes.
const (
	None            Damage = ""
	DroppedWrite    Damage = "an acknowledged write is dropped"
	ChangedRead     Damage = "a read is changed"
	UnfilledReplies Damage = "replies repeat their requests"
	EmptyReplies    Damage = "replies are empty"
)

// Damages lists them all.
var Damages = []Damage{DroppedWrite, ChangedRead, UnfilledReplies, EmptyReplies}

const clients = 10

type call struct {
	f        string
	value    history.Value
	observes bool
}

// A server is one test's data, and the calls that its clients make.
type server struct {
	// opening has the calls that each client starts with.
	opening []call
	next    func(client int) call
	// apply returns the reply to a call, which the client is told has failed unless it is ok.
	apply func(client int, c call) (reply history.Value, ok bool)
	// ending has a write, a call that must see it, and any more. They are made in turn, and only the second is by another client.
	ending func() []call
	// endsLive leaves those calls unmarked, for a model in which a final read is of one replica, which may lag.
	endsLive bool
	// acknowledge answers the last write without applying it. If it is nil, the reply is the request.
	acknowledge func(c call) history.Value
	// spoil changes the reply to the call that must see it. If it is nil, its last number is raised.
	spoil func(history.Value) history.Value
}

// A Model makes histories for the model of that name.
type Model struct {
	Name string
	// Immune lists the damages that have no meaning for it.
	Immune []Damage
	start  func(*rand.Rand) server
}

type recorder struct {
	server
	damage Damage
	yield  func(*history.Op) bool
	index  int64
	phase  history.Phase
	isDone bool
}

// A pending call is invoked, and then applied, and then answered.
type pending struct {
	call
	reply         history.Value
	isApplied, ok bool
}

// Ops yields a history of about so many calls.
func (m Model) Ops(calls int, seed uint64, damage Damage) iter.Seq[*history.Op] {
	return func(yield func(*history.Op) bool) {
		random := rand.New(rand.NewPCG(seed, 1))
		r := recorder{server: m.start(random), damage: damage, yield: yield}
		for client := range clients {
			for _, c := range r.opening {
				r.callAlone(client, c, None)
			}
		}
		r.interleave(random, calls)
		ending := r.ending()
		r.callAlone(0, ending[0], DroppedWrite)
		if !r.endsLive {
			r.phase = history.PhaseFinal
		}
		r.callAlone(1, ending[1], ChangedRead)
		for _, c := range ending[2:] {
			r.callAlone(0, c, None)
		}
	}
}

func (r *recorder) interleave(random *rand.Rand, calls int) {
	var open [clients]*pending
	for !r.isDone && (calls > 0 || open != [clients]*pending{}) {
		client := random.IntN(clients)
		switch p := open[client]; {
		case p == nil && calls > 0:
			calls--
			open[client] = &pending{call: r.next(client)}
			r.record(client, history.Invoke, open[client].f, open[client].value)
		case p == nil:
		case !p.isApplied:
			p.isApplied = true
			p.reply, p.ok = r.apply(client, p.call)
		default:
			r.answer(client, p)
			open[client] = nil
		}
	}
}

func (r *recorder) callAlone(client int, c call, suffers Damage) {
	r.record(client, history.Invoke, c.f, c.value)
	p := &pending{call: c, reply: c.value, ok: true}
	isStruck := suffers == r.damage
	switch {
	case !isStruck || suffers != DroppedWrite:
		p.reply, p.ok = r.apply(client, c)
	case r.acknowledge != nil:
		p.reply = r.acknowledge(c)
	}
	switch {
	case !isStruck || suffers != ChangedRead:
	case r.spoil != nil:
		p.reply = r.spoil(p.reply)
	default:
		p.reply = raiseLast(p.reply)
	}
	r.answer(client, p)
}

func (r *recorder) answer(client int, p *pending) {
	switch {
	case !p.ok:
		r.record(client, history.Fail, p.f, p.value)
	case p.observes && r.damage == UnfilledReplies:
		r.record(client, history.OK, p.f, p.value)
	case p.observes && r.damage == EmptyReplies:
		r.record(client, history.OK, p.f, emptied(p.reply))
	default:
		r.record(client, history.OK, p.f, p.reply)
	}
}

func (r *recorder) record(client int, typ history.Type, f string, value history.Value) {
	op := history.Op{Index: r.index, Time: 1000 * r.index, Type: typ, Process: number(client), F: f, Value: value, Node: "n1", Phase: r.phase}
	r.index++
	r.isDone = r.isDone || !r.yield(&op)
}

func emptied(v history.Value) history.Value {
	return map[history.Kind]history.Value{history.KindVector: history.Vector(), history.KindSet: history.Set(), history.KindMap: history.Map()}[v.Kind()]
}

func raiseLast(v history.Value) history.Value {
	if n, isInt := v.Int(); isInt {
		return history.Int(n + 1e9)
	}
	if text, isText := v.Text(); isText {
		return history.String(text + "?")
	}
	items := slices.Collect(v.Items())
	build := map[history.Kind]func(...history.Value) history.Value{history.KindVector: history.Vector, history.KindSet: history.Set, history.KindMap: history.Map}
	if v.Kind() == history.KindMap {
		items = nil
		for key, value := range v.Entries() {
			items = append(items, key, value)
		}
	}
	items[len(items)-1] = raiseLast(items[len(items)-1])
	return build[v.Kind()](items...)
}

func number(n int) history.Value { return history.Int(int64(n)) }

func pair(key int, value history.Value) history.Value { return history.Vector(number(key), value) }

func fields(name string, value history.Value, more ...history.Value) history.Value {
	return history.Map(append([]history.Value{history.Keyword(name), value}, more...)...)
}

// A counter gives values that have not been used.
type counter int

func (c *counter) next() history.Value {
	*c++
	return number(int(*c))
}
