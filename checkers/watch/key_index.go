package watch

import "github.com/onecopy-harness/onecopy/history"

// A keyIndex is the log by key.
type keyIndex struct {
	// keys are in the order of their first events, places has the events of each, and deletes only those that delete it.
	keys            []int64
	places, deletes map[int64][]int
	// deletableAfter has the lowest floor of the indeterminate deletes of each key.
	deletableAfter map[int64]int64
	// puttableAfter has the same for the indeterminate puts that nobody saw.
	puttableAfter map[int64]int64
	// openBefore has, for each place, the highest revision up to its own that could hide a delete.
	openBefore []int64
}

func (c *check) keyIndex() *keyIndex {
	if c.byKey == nil {
		c.byKey = c.newKeyIndex()
	}
	return c.byKey
}

func (c *check) newKeyIndex() *keyIndex {
	x := &keyIndex{
		places: map[int64][]int{}, deletes: map[int64][]int{},
		deletableAfter: map[int64]int64{}, puttableAfter: map[int64]int64{},
		openBefore: make([]int64, len(c.log)),
	}
	for place, e := range c.log {
		if x.places[e.Key] == nil {
			x.keys = append(x.keys, e.Key)
		}
		x.places[e.Key] = append(x.places[e.Key], place)
		if e.Deleted {
			x.deletes[e.Key] = append(x.deletes[e.Key], place)
		}
		switch {
		case !e.source.whole:
			x.openBefore[place] = e.Revision
		case place > 0 && c.log[place-1].Revision >= e.Revision-1:
			x.openBefore[place] = x.openBefore[place-1]
		default:
			x.openBefore[place] = e.Revision - 1
		}
	}
	for _, w := range c.writes {
		if w.call.Outcome != history.Info {
			continue
		}
		for _, change := range w.asked {
			if change.Deleted {
				lower(x.deletableAfter, change.Key, c.floor(w))
			} else if w.Revision == 0 {
				lower(x.puttableAfter, change.Key, c.floor(w))
			}
		}
	}
	return x
}

func lower(floors map[int64]int64, key, floor int64) {
	if lowest, seen := floors[key]; !seen || floor < lowest {
		floors[key] = floor
	}
}

// mayBeDeleted reports whether an indeterminate delete fits in some revision after a put, and up to a last one.
func (c *check) mayBeDeleted(put entry, last int64) bool {
	x := c.keyIndex()
	end := c.log.from(last + 1)
	open := last
	if c.log[end-1].Revision == last {
		open = x.openBefore[end-1]
	}
	floor, deletable := x.deletableAfter[put.Key]
	return deletable && open > max(floor, put.Revision)
}
