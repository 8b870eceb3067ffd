package etcd

import (
	"math/rand/v2"
	"slices"
	"sync"

	"go.etcd.io/etcd/api/v3/etcdserverpb"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

var watchesPerStream = target.Option{
	Name:    "watches-per-stream",
	About:   "how many watches share a client's stream, as those of one program do; one is checked, and the others differ from it, come and go",
	Choices: []string{"1", "4", "16"},
}

// neighbours are the other watches on a stream. They share its queue, and the server's tables of
// what each watch asked for. Nobody checks what they get, but nothing that they do may disturb the checked one.
type neighbours struct {
	count int
	// random is used only by the goroutine that sends.
	random *rand.Rand

	mutex     sync.Mutex
	confirmed []int64
}

func newNeighbours(count int, seed uint64) *neighbours {
	return &neighbours{count: count, random: rand.New(rand.NewPCG(seed, 0))}
}

// around returns the watches to open before the checked one, and after it.
func (n *neighbours) around(own *etcdserverpb.WatchCreateRequest) (before, after []*etcdserverpb.WatchCreateRequest) {
	// A server takes only so many watches that are behind in one round.
	const crowd, oneInIsCrowded = 700, 50
	// A write that is for more watches than the stream's queue holds leaves some blocked for a moment. Deletes are the cheapest to send.
	const audience, oneInHasAudience = 200, 25
	var all []*etcdserverpb.WatchCreateRequest
	for range n.count {
		all = append(all, n.draw(own))
	}
	if n.count > 0 && n.random.IntN(oneInIsCrowded) == 0 {
		quiet := &etcdserverpb.WatchCreateRequest{Key: []byte("quiet"), StartRevision: own.StartRevision / 2}
		all = append(all, slices.Repeat([]*etcdserverpb.WatchCreateRequest{quiet}, crowd)...)
	}
	if n.count > 0 && n.random.IntN(oneInHasAudience) == 0 {
		deletes := watchRequest(0, workloads.WatchSelection{NoPuts: true})
		all = append(all, slices.Repeat([]*etcdserverpb.WatchCreateRequest{deletes}, audience)...)
	}
	place := n.random.IntN(n.count + 1)
	return all[:place], all[place:]
}

// draw returns a copy of a watch half of the time. None starts later than that, since the server
// sends a stream no notice of progress while any of its watches has yet to begin.
func (n *neighbours) draw(own *etcdserverpb.WatchCreateRequest) *etcdserverpb.WatchCreateRequest {
	const mostKeys = 8
	if n.random.IntN(2) == 0 {
		return own
	}
	lowest := n.random.Int64N(mostKeys)
	selection := workloads.WatchSelection{
		Keys:    &[2]int64{lowest, lowest + n.random.Int64N(mostKeys)/2},
		NoPuts:  n.random.IntN(3) == 0,
		Origins: n.random.IntN(2) == 0,
	}
	return watchRequest(n.random.Int64N(2)*own.StartRevision, selection)
}

func (n *neighbours) add(id int64) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.confirmed = append(n.confirmed, id)
}

// takeOne forgets the oldest, which is to be cancelled.
func (n *neighbours) takeOne() (id int64, exists bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if len(n.confirmed) == 0 {
		return 0, false
	}
	id = n.confirmed[0]
	n.confirmed = n.confirmed[1:]
	return id, true
}
