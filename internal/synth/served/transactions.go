package served

import (
	"math/rand/v2"

	"github.com/onecopy-harness/onecopy/history"
)

func txn(mops ...history.Mop) call {
	return call{f: "txn", value: history.Txn(mops...), observes: true}
}

func readOf(key int) history.Mop { return history.Mop{F: history.MopRead, Key: number(key)} }

// A store runs transactions on registers, lists and rows.
type store map[history.Value]history.Value

func (s store) run(transaction history.Value) history.Value {
	mops, _ := history.AppendMops(nil, transaction) // it is one of ours
	for i, m := range mops {
		switch m.F {
		case history.MopRead:
			mops[i].Value = s[m.Key]
		case history.MopAppend:
			s[m.Key] = s[m.Key].Append(m.Value)
		case history.MopScan:
			mops[i].Value = s.scan(m)
		default:
			s[m.Key] = m.Value
		}
	}
	return history.Txn(mops...)
}

func (s store) scan(m history.Mop) history.Value {
	var rows []history.Value
	from, to, _ := m.Bounds()
	for key := int(from); key < int(to); key++ {
		if value, exists := s[number(key)]; exists {
			rows = append(rows, pair(key, value))
		}
	}
	return history.Vector(rows...)
}

func (s store) apply(_ int, c call) (history.Value, bool) { return s.run(c.value), true }

func transactions(write string) func(*rand.Rand) server {
	return func(random *rand.Rand) server {
		var values counter
		key := func() int { return int(values)/16 + random.IntN(8) }
		writeOf := func(key int) history.Mop { return history.Mop{F: write, Key: number(key), Value: values.next()} }
		return server{
			next: func(int) call {
				updated := key()
				return txn(readOf(key()), readOf(updated), writeOf(updated))
			},
			apply:  store{}.apply,
			ending: func() []call { return []call{txn(writeOf(0)), txn(readOf(0))} },
		}
	}
}

func table(random *rand.Rand) server {
	var keys counter
	insert := func() history.Mop { return history.Mop{F: history.MopInsert, Key: keys.next(), Value: number(1)} }
	scan := func() history.Mop {
		return history.Mop{F: history.MopScan, Key: pair(int(keys)-random.IntN(8), number(int(keys)+4))}
	}
	return server{
		next:   func(int) call { return txn(scan(), insert()) },
		apply:  store{}.apply,
		ending: func() []call { return []call{txn(insert()), txn(scan())} },
	}
}

func longFork(random *rand.Rand) server {
	var keys counter
	write := func() call {
		return call{f: "write", value: history.Txn(history.Mop{F: history.MopWrite, Key: keys.next(), Value: number(1)})}
	}
	read := func() call {
		first := int(keys) / 2 * 2
		return call{f: "read", value: history.Txn(readOf(first+1), readOf(first)), observes: true}
	}
	return server{
		next:   func(int) call { return either(random, write, read) },
		apply:  store{}.apply,
		ending: func() []call { return []call{write(), read()} },
	}
}

func multiRegister(random *rand.Rand) server {
	var calls counter
	stores := map[history.Value]store{}
	on := func(f string, mops ...history.Mop) call {
		calls++
		return call{f: f, value: pair(int(calls)/200, history.Txn(mops...)), observes: f == "read"}
	}
	writeOf := func(key, value int) history.Mop {
		return history.Mop{F: history.MopWrite, Key: number(key), Value: number(value)}
	}
	write := func() call { return on("write", writeOf(random.IntN(2), random.IntN(5)), writeOf(2, random.IntN(5))) }
	read := func() call { return on("read", readOf(random.IntN(2)), readOf(2)) }
	return server{
		next: func(int) call { return either(random, write, read) },
		apply: func(_ int, c call) (history.Value, bool) {
			key, transaction, _ := c.value.Pair()
			if stores[key] == nil {
				stores[key] = store{}
			}
			return history.Vector(key, stores[key].run(transaction)), true
		},
		ending: func() []call {
			calls = 0
			return []call{on("write", writeOf(2, 9)), read()}
		},
	}
}

func either(random *rand.Rand, makers ...func() call) call { return makers[random.IntN(len(makers))]() }
