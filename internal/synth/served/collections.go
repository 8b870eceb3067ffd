package served

import (
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/history"
)

var readAll = call{f: "read", observes: true}

func bank(random *rand.Rand) server {
	const accounts, opening = 8, 1_000_000
	var moved [accounts]int
	balances := func() history.Value {
		var entries []history.Value
		for account, change := range moved {
			entries = append(entries, number(account), number(opening+change))
		}
		return history.Map(entries...)
	}
	transfer := func() call {
		from := random.IntN(accounts)
		return call{f: "transfer", value: fields("from", number(from), history.Keyword("to"), number((from+1)%accounts), history.Keyword("amount"), number(1))}
	}
	return server{
		opening: []call{{f: "init", value: balances()}},
		next:    func(int) call { return either(random, transfer, func() call { return readAll }) },
		apply: func(_ int, c call) (history.Value, bool) {
			if from, isTransfer := c.value.Field("from").Int(); isTransfer {
				moved[from]--
				moved[(from+1)%accounts]++
				return c.value, true
			}
			return balances(), true
		},
		ending: func() []call { return []call{transfer(), readAll} },
	}
}

func sum(random *rand.Rand) server {
	var total int64
	add := func() call { return call{f: "add", value: number(1 + random.IntN(5))} }
	return server{
		next: func(int) call { return either(random, add, func() call { return readAll }) },
		apply: func(_ int, c call) (history.Value, bool) {
			if delta, isAdd := c.value.Int(); isAdd {
				total += delta
				return c.value, true
			}
			return history.Int(total), true
		},
		ending: func() []call { return []call{add(), readAll} },
	}
}

// elements reads the set each time that it has grown by a twentieth, so that the file grows as the calls do.
func elements(function string) func(*rand.Rand) server {
	return func(*rand.Rand) server {
		var values, readAt counter
		var held []history.Value
		add := func() call { return call{f: function, value: values.next()} }
		return server{
			next: func(int) call {
				if values <= readAt+readAt/20 {
					return add()
				}
				readAt = values
				return readAll
			},
			apply: func(_ int, c call) (history.Value, bool) {
				if c.observes {
					return history.Vector(held...), true
				}
				held = append(held, c.value)
				return c.value, true
			},
			ending: func() []call { return []call{add(), readAll} },
		}
	}
}

func queue(random *rand.Rand) server {
	var values counter
	var waiting []history.Value
	enqueue := func() call { return call{f: "enqueue", value: values.next()} }
	return server{
		next: func(int) call {
			return either(random, enqueue, func() call { return call{f: "dequeue", observes: true} })
		},
		apply: func(_ int, c call) (history.Value, bool) {
			switch {
			case c.f == "drain":
				return history.Vector(waiting...), true
			case c.f == "enqueue":
				waiting = append(waiting, c.value)
			case len(waiting) == 0:
				return c.value, false
			default:
				c.value = waiting[0]
				waiting = waiting[1:]
			}
			return c.value, true
		},
		ending: func() []call { return []call{enqueue(), {f: "drain", observes: true}} },
	}
}

func identifiers(*rand.Rand) server {
	var values counter
	generate := call{f: "generate", observes: true}
	return server{
		next:   func(int) call { return generate },
		apply:  func(int, call) (history.Value, bool) { return values.next(), true },
		ending: func() []call { return []call{generate, generate} },
		spoil:  func(history.Value) history.Value { return number(1) },
	}
}

func echo(*rand.Rand) server {
	var values counter
	next := func(int) call { return call{f: "echo", value: values.next(), observes: true} }
	return server{
		next:   next,
		apply:  func(_ int, c call) (history.Value, bool) { return c.value, true },
		ending: func() []call { return []call{next(0), next(1)} },
	}
}
