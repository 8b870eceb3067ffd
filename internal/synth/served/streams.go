package served

import (
	"math/rand/v2"
	"slices"

	"github.com/onecopy-harness/onecopy/history"
)

// logs has Kafka's transactions, in which each client polls the key of its own number.
func logs(random *rand.Rand) server {
	var values counter
	var records [clients][]history.Value
	var polled [clients]int
	poll := history.Vector(history.Keyword("poll"))
	send := func(key int) history.Value {
		return history.Vector(history.Keyword("send"), number(key), values.next())
	}
	answer := func(client int, mop history.Value) history.Value {
		parts := slices.Collect(mop.Items())
		if mop == poll {
			fresh := records[client][polled[client]:]
			polled[client] = len(records[client])
			return poll.Append(history.Map(number(client), history.Vector(fresh...)))
		}
		key, _ := parts[1].Int()
		record := pair(len(records[key]), parts[2])
		records[key] = append(records[key], record)
		return history.Vector(parts[0], parts[1], record)
	}
	polls := call{f: "poll", value: history.Vector(poll), observes: true}
	return server{
		next: func(client int) call {
			if client > 1 {
				return call{f: "send", value: history.Vector(send(0), send(1))}
			}
			return either(random, func() call { return polls }, func() call { return call{f: "txn", value: history.Vector(poll, send(1))} })
		},
		apply: func(client int, c call) (reply history.Value, ok bool) {
			for mop := range c.value.Items() {
				reply = reply.Append(answer(client, mop))
			}
			return reply, true
		},
		ending: func() []call { return []call{{f: "send", value: history.Vector(send(1))}, polls, polls} },
	}
}

// watch has one key and two watchers.
func watch(*rand.Rand) server {
	var values counter
	var events []history.Value
	var delivered [clients]int
	write := func() call { return call{f: "write", value: fields("changes", history.Vector(pair(0, values.next())))} }
	acknowledge := func(c call) history.Value {
		return fields("changes", c.value.Field("changes"), history.Keyword("revision"), number(len(events)+1))
	}
	return server{
		opening: []call{{f: "watch", value: fields("from", number(1))}},
		next: func(client int) call {
			if client > 1 {
				return write()
			}
			return call{f: "next", value: number(1000), observes: true}
		},
		apply: func(client int, c call) (history.Value, bool) {
			switch c.f {
			case "watch":
				return fields("from", number(1), history.Keyword("revision"), number(0)), true
			case "write":
				reply := acknowledge(c)
				_, value, _ := slices.Collect(c.value.Field("changes").Items())[0].Pair()
				events = append(events, history.Vector(number(len(events)+1), number(0), value))
				return reply, true
			case "read":
				return fields("keys", history.Vector(events[len(events)-1]), history.Keyword("revision"), number(len(events))), true
			}
			var messages []history.Value
			for _, event := range events[delivered[client]:] {
				messages = append(messages, fields("events", history.Vector(event)))
			}
			delivered[client] = len(events)
			return history.Vector(messages...), true
		},
		ending: func() []call { return []call{write(), readAll} },
		spoil: func(read history.Value) history.Value {
			return fields("keys", raiseLast(read.Field("keys")), history.Keyword("revision"), read.Field("revision"))
		},
		endsLive:    true,
		acknowledge: acknowledge,
	}
}
