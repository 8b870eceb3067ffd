package isolation

import (
	"sync"

	"github.com/onecopy-harness/onecopy/checkers/internal/steps"
	"github.com/onecopy-harness/onecopy/history"
)

// A batch is the micro-operations of some transactions in a row.
type batch struct {
	mops []history.Mop
	// ends has, for each transaction, where its own end in mops.
	ends []int
	// asked is room for a request's micro-operations.
	asked []history.Mop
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
		start := len(b.mops)
		var err error
		b.mops, err = history.AppendMops(b.mops, a.history.At(position).Value)
		if err != nil {
			b.err = a.history.Errorf(position, "%v; is this a %s history?", err, a.model())
			return
		}
		if err := a.compareWithRequest(b, call, b.mops[start:]); err != nil {
			b.err = a.history.Errorf(position, "%v", err)
			return
		}
		b.ends = append(b.ends, len(b.mops))
	}
}

func (a *analysis) compareWithRequest(b *batch, call history.Call, reply []history.Mop) error {
	if call.Outcome != history.OK || call.Invoke == history.None {
		return nil
	}
	b.asked, _ = history.AppendMops(b.asked[:0], a.history.At(int(call.Invoke)).Value) // a client may choose its steps once it is invoked
	return steps.Compare(b.asked, reply)
}
