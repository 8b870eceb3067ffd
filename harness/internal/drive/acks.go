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

// allSince reports whether every node that ever acknowledged a write has acknowledged one that began after a time.
func (a *acks) allSince(since time.Duration) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, began := range a.begun {
		if began < since {
			return false
		}
	}
	return true
}

// stalest returns the one of some nodes that has gone longest without acknowledging a write.
func (a *acks) stalest(nodes []string) string {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return slices.MinFunc(nodes, func(x, y string) int { return cmp.Compare(a.begun[x], a.begun[y]) })
}
