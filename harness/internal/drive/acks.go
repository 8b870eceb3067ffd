package drive

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/workloads"
)

// acks is what the clients' answers show of the cluster's progress. Plans that follow the cluster go by it.
type acks struct {
	mutex  sync.Mutex
	writes int
	// begun has, for each node that has acknowledged a write, when the latest such write began.
	begun map[string]time.Duration
	// looked has, for each node, when the latest read began that it answered for a lookout.
	looked map[string]time.Duration
	// lastWrite and lastRead are the latest of each that succeeded anywhere.
	lastWrite, lastRead workloads.Op
}

func (a *acks) addWrite(node string, began time.Duration, op workloads.Op) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.begun == nil {
		a.begun = map[string]time.Duration{}
	}
	a.writes++
	a.begun[node] = max(a.begun[node], began)
	a.lastWrite = op
}

func (a *acks) addRead(op workloads.Op) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.lastRead = op
}

func (a *acks) addLook(node string, began time.Duration) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.looked == nil {
		a.looked = map[string]time.Duration{}
	}
	a.looked[node] = max(a.looked[node], began)
}

func (a *acks) count() int {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.writes
}

func (a *acks) latest() (write, read workloads.Op) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.lastWrite, a.lastRead
}

// allSince reports whether the cluster has acknowledged a write that began after a time, and every node that ever
// acknowledged one has answered since. A lookout's read will do, since a node's own clients may still be in their time-outs.
func (a *acks) allSince(since time.Duration) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	hasWritten := len(a.begun) == 0
	for node, began := range a.begun {
		if max(began, a.looked[node]) < since {
			return false
		}
		hasWritten = hasWritten || began >= since
	}
	return hasWritten
}

// stalest returns the one of some nodes that has gone longest without acknowledging a write.
func (a *acks) stalest(nodes []string) string {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return slices.MinFunc(nodes, func(x, y string) int { return cmp.Compare(a.begun[x], a.begun[y]) })
}
