package linearizable

import (
	"slices"
	"sort"
)

// An infoPool groups an object's info operations into kinds, one for each move.
//
// An info operation has no deadline, so two with the same move are interchangeable once both have been invoked.
// A search therefore only counts how many of a kind it has used, and takes them in order of invocation.
type infoPool struct {
	kinds []move
	// members lists each kind's places among the object's info operations, in order of invocation.
	members [][]int32
	// into lists the kinds that lead to each value.
	into map[int32][]int32
}

func newInfoPool(indeterminate []operation) *infoPool {
	p := &infoPool{into: map[int32][]int32{}}
	kindOf := map[move]int32{}
	for i, op := range indeterminate {
		kind, known := kindOf[op.move]
		if !known {
			kind = int32(len(p.kinds))
			kindOf[op.move] = kind
			p.kinds = append(p.kinds, op.move)
			p.members = append(p.members, nil)
			p.into[op.to] = append(p.into[op.to], kind)
		}
		p.members[kind] = append(p.members[kind], int32(i))
	}
	return p
}

// available reports whether a kind has an unused member among the info operations that have been invoked.
func (p *infoPool) available(kind, infoInvoked int32, used usedOps) bool {
	first, _ := slices.BinarySearch(used, kind)
	count := sort.Search(len(used)-first, func(i int) bool { return used[first+i] > kind })
	return count < len(p.members[kind]) && p.members[kind][count] < infoInvoked
}

// writes counts the unconditional writes among some used operations.
func (p *infoPool) writes(used usedOps) (n int) {
	for _, kind := range used {
		if p.kinds[kind].from == anything {
			n++
		}
	}
	return n
}
