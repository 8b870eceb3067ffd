package served

import (
	"fmt"
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/history"
)

// fewKeys makes the history of each key grow with the whole.
const fewKeys = 10

func register(random *rand.Rand) server {
	held := store{}
	value := func() history.Value { return number(random.IntN(5)) }
	write := func() call { return call{f: "write", value: pair(random.IntN(fewKeys), value())} }
	swap := func() call {
		return call{f: "cas", value: pair(random.IntN(fewKeys), history.Vector(value(), value()))}
	}
	readKey := func(key int) call { return call{f: "read", value: pair(key, history.Value{}), observes: true} }
	read := func() call { return readKey(random.IntN(fewKeys)) }
	return server{
		next: func(int) call { return either(random, write, swap, read) },
		apply: func(_ int, c call) (history.Value, bool) {
			key, value, _ := c.value.Pair()
			switch old, replacement, _ := value.Pair(); {
			case c.f == "read":
				return history.Vector(key, held[key]), true
			case c.f == "write":
				held[key] = value
			case held[key] != old:
				return c.value, false
			default:
				held[key] = replacement
			}
			return c.value, true
		},
		ending: func() []call { return []call{{f: "write", value: pair(0, number(9))}, readKey(0)} },
	}
}

func versionedRegister(random *rand.Rand) server {
	var calls counter
	values := store{}
	versions := map[history.Value]int{}
	on := func(f string, value history.Value) call {
		calls++
		return call{f: f, value: pair(int(calls)/200, history.Vector(history.Value{}, value)), observes: f == "read"}
	}
	write := func() call { return on("write", number(random.IntN(5))) }
	read := func() call { return on("read", history.Value{}) }
	return server{
		next: func(int) call { return either(random, write, read) },
		apply: func(_ int, c call) (history.Value, bool) {
			key, versioned, _ := c.value.Pair()
			if _, value, _ := versioned.Pair(); c.f == "write" {
				values[key] = value
				versions[key]++
			}
			return history.Vector(key, pair(versions[key], values[key])), true
		},
		ending: func() []call {
			calls = 0
			return []call{write(), read()}
		},
	}
}

func keyValues(random *rand.Rand) server {
	var pieces counter
	held := map[history.Value]string{}
	change := func(f string, key int) call {
		return call{f: f, value: pair(key, history.String(fmt.Sprintf("x%sy", pieces.next())))}
	}
	getKey := func(key int) call { return call{f: "get", value: pair(key, history.Value{}), observes: true} }
	put := func() call { return change("put", random.IntN(fewKeys)) }
	add := func() call { return change("append", random.IntN(fewKeys)) }
	get := func() call { return getKey(random.IntN(fewKeys)) }
	return server{
		next: func(int) call { return either(random, put, add, add, add, get, get, get, get) },
		apply: func(_ int, c call) (history.Value, bool) {
			key, value, _ := c.value.Pair()
			switch piece, _ := value.Text(); c.f {
			case "get":
				return history.Vector(key, history.String(held[key])), true
			case "put":
				held[key] = piece
			default:
				held[key] += piece
			}
			return c.value, true
		},
		ending: func() []call { return []call{change("append", 0), getKey(0)} },
	}
}

func mutex(*rand.Rand) server {
	holder := history.None
	return server{
		next: func(client int) call {
			if holder == client {
				return call{f: "release"}
			}
			return call{f: "acquire"}
		},
		apply: func(client int, c call) (history.Value, bool) {
			switch {
			case c.f == "release":
				holder = history.None
			case holder != history.None:
				return c.value, false
			default:
				holder = client
			}
			return c.value, true
		},
		ending: func() []call {
			if holder != history.None {
				return []call{{f: "release"}, {f: "acquire"}, {f: "release"}, {f: "acquire"}}
			}
			return []call{{f: "acquire"}, {f: "acquire"}}
		},
	}
}

func leases(*rand.Rand) server {
	var tokens counter
	isHeld := map[history.Value]bool{}
	var holds [clients]history.Value
	acquire := func(lock int) call {
		return call{f: "acquire", value: fields("lock", number(lock), history.Keyword("ttl"), number(1000)), observes: true}
	}
	grant := func(c call) history.Value {
		return fields("lock", c.value.Field("lock"), history.Keyword("token"), tokens.next(), history.Keyword("ttl"), number(1000))
	}
	var last history.Value
	return server{
		next: func(client int) call {
			if holds[client].IsNil() {
				return acquire(client / 2)
			}
			return call{f: "release", value: holds[client]}
		},
		apply: func(client int, c call) (history.Value, bool) {
			lock := c.value.Field("lock")
			if c.f == "release" {
				isHeld[lock] = false
				holds[client] = history.Value{}
			} else if !isHeld[lock] {
				isHeld[lock] = true
				holds[client] = grant(c)
				return holds[client], true
			}
			return c.value, true
		},
		ending: func() []call {
			last = fields("lock", number(clients), history.Keyword("token"), number(int(tokens)+1))
			return []call{acquire(clients), acquire(clients), {f: "release", value: last}}
		},
		acknowledge: grant,
		spoil:       func(history.Value) history.Value { return last },
	}
}
