package nats

import (
	"sync"
	"time"

	"github.com/onecopy-harness/onecopy/target"
)

var ballastOption = target.Option{
	Name:    "ballast",
	About:   "on adds 1.5 MB a second of messages that no client reads, so that blocks fill and Raft's log is compacted within seconds",
	Choices: []string{"off", "on"},
}

// The subjects of the ballast, in each stream. The bucket keeps only a key's last value, so there the old ballast is removed.
const logBallast, bucketBallast = "ballast", keyPrefix + "ballast"

// A ballast paces those messages for all the clients of a run. NATS has no setting for the size of a block or of a log:
// both go by megabytes, which the workloads' integers would take hours to reach.
type ballast struct {
	mutex sync.Mutex
	due   time.Time
}

var ballastMessage = make([]byte, 75_000)

// isDue says yes to one caller in each twentieth of a second.
func (b *ballast) isDue(now time.Time) bool {
	const gap = 50 * time.Millisecond
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if now.Before(b.due) {
		return false
	}
	b.due = now.Add(gap)
	return true
}

// addBallast waits for no answer, since nothing depends on whether the message is stored.
func (c *client) addBallast(stream string) {
	subject := bucketBallast
	if stream == logStream {
		subject = logBallast
	}
	if c.ballast != nil && c.ballast.isDue(time.Now()) {
		_ = c.conn.Publish(subject, ballastMessage) // the client's next operation has the error too
	}
}

// withoutBallast returns the subjects on which the workloads write in a stream, or none if those are all.
func (c *client) withoutBallast(stream string) []string {
	switch {
	case c.ballast == nil:
		return nil
	case stream == logStream:
		return []string{logPrefix + "*"}
	}
	return []string{keyPrefix + "*.*"}
}
