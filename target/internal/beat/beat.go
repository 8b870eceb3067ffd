// Package beat paces what the clients of a run do on the side, whatever their number and their rate.
package beat

import (
	"sync"
	"time"
)

// A Beat is safe for concurrent use.
type Beat struct {
	gap   time.Duration
	mutex sync.Mutex
	due   time.Time
	count uint64
}

// Every returns a beat with a gap.
func Every(gap time.Duration) *Beat { return &Beat{gap: gap} }

// IsDue says yes to one caller in each gap. A nil beat never does.
func (b *Beat) IsDue(now time.Time) bool {
	if b == nil {
		return false
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if now.Before(b.due) {
		return false
	}
	b.due = now.Add(b.gap)
	b.count++
	return true
}

// Count is how often it has been due.
func (b *Beat) Count() uint64 {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.count
}
