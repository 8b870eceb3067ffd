package isolation

import (
	"sync"

	"github.com/onecopy-harness/onecopy/history"
)

// A batch is the micro-operations of some transactions in a row.
type batch struct {
	mops []history.Mop
	// ends has, for each transaction, where its own end in mops.
	ends []int
	// err is about the transaction after the last.
	err error
}

// decode yields every transaction, in batches that another core prepares meanwhile. A batch is used again after its turn.
func (a *analysis) decode(yield func(*batch) bool) {
	const batchSize, ahead = 2048, 4
	ready := make(chan *batch, ahead)
	free := make(chan *batch, ahead)
	for range ahead {
		free <- new(batch)
	}
	var decoding sync.WaitGroup
	defer decoding.Wait()
	defer close(free)
	decoding.Go(func() {
		defer close(ready)
		txns := a.txns
		for b := range free {
			if len(txns) == 0 {
				return
			}
			count := min(batchSize, len(txns))
			a.fill(b, txns[:count])
			txns = txns[count:]
			ready <- b
		}
	})
	for b := range ready {
		if !yield(b) {
			return
		}
		free <- b
	}
}

func (a *analysis) fill(b *batch, txns []history.Call) {
	b.mops = b.mops[:0]
	b.ends = b.ends[:0]
	for _, call := range txns {
		position := statedAt(call)
		var err error
		b.mops, err = history.AppendMops(b.mops, a.history.At(position).Value)
		if err != nil {
			b.err = a.history.Errorf(position, "%v; is this a %s history?", err, a.model())
			return
		}
		b.ends = append(b.ends, len(b.mops))
	}
}
